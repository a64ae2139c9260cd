"""First come, first served, written the plain way, for comparison."""


def serial_awards(limits, line):
    """``limits`` maps (interface or None, month) to MW; ``line`` is (interface, months, MW, accepts part) in order."""
    left, awards = dict(limits), []
    for interface, months, mw, accepts_part in line:
        keys = [(where, month) for month in months for where in (interface, None)]
        room = min(left[key] for key in keys)
        awards.append(min(mw, room) if accepts_part or mw <= room else 0)
        for key in keys:
            left[key] -= awards[-1]
    return awards
