"""Exports and export notices against their supplier's position. The caller holds the positions' lock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.dispatch import receiver

from certifications.models import Export
from certifications.services import positions
from core.services._rules import Problem
from obligations.models import ExportNotice
from obligations.services import _export_notices
from tariff import _exports
from tariff.errors import Refused
from tariff.exact import plain
from tariff.positions import NONE, Channel, Move, Position, Source


def export(row: Export, held: Mapping[date, Position]) -> list[tuple[date, Move]]:
    """Its move in each month, added to these positions. If any month refuses it, none is taken."""
    moves = []
    for month in row.months:
        position, when = held[month], f"{month:%B %Y}"
        source = positions._unit(position, row.resource_id)
        if source is None or row.resource.control_area:
            raise Refused(f"{row.resource.code} has no qualified UCAP inside the NYCA for {when}.")
        move = Move(row.participant_id, None, source.location, row.mw, channel=Channel.EXPORT)
        move = replace(move, source=source.key, control_area=row.control_area)
        _exports.require_free(position, replace(position, moves=[*position.moves, move]), source, when)
        moves.append((month, move))
    for month, move in moves:
        held[month].add(move)
    return moves


@receiver(_export_notices.checking)
def _notices_of_mw_in_use(rows: Sequence[ExportNotice], problems: list[Problem], **_: object) -> None:
    """Each is judged as if its unit had no notice, so it is no matter whether the row is stored or approved yet."""
    owners = {row.participant_id for row in rows}
    held = {month: positions.of_month(month, owners) for month in {row.month for row in rows}}
    units = [
        (row, source)
        for row in rows
        if (source := positions._unit(held[row.month][row.participant_id], row.resource_id))
    ]

    def noticed(row: ExportNotice, source: Source, icap_mw: Decimal) -> Position:
        return _exports.with_notice(held[row.month][row.participant_id], source, row.control_area, icap_mw)

    for row, source in units:
        held[row.month][row.participant_id] = noticed(row, source, NONE)
    for row, source in units:
        after = noticed(row, source, row.notice_mw)
        try:
            _exports.require_free(held[row.month][row.participant_id], after, source, f"{row.month:%B %Y}")
        except Refused as refusal:
            ucap = plain(after.notices[source.key, row.control_area], 1)
            message = f"This notice takes {ucap} MW of UCAP out of New York (MST 5.12.4). {refusal}"
            problems.append(Problem(row, "notice_mw", "not-for-export", message))
        else:
            held[row.month][row.participant_id] = after


@receiver(_export_notices.approved)
def _recommit(rows: Sequence[ExportNotice], **_: object) -> None:
    positions.write_commitments({row.month for row in rows}, {row.participant_id for row in rows})
