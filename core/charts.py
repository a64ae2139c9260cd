"""Charts, laid out here and drawn as inline SVG by ``core/chart.html``. Floats place pixels, never amounts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from tariff.exact import Exact, plain

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 880, 280, 64, 14, 44
_RIGHT = 24
_MOST_LABELS, _MOST_WIDE_LABELS = 40, 12


@dataclass(frozen=True)
class Bar:
    """``parts`` are stacked from the axis up, each a value with its style: strong, muted or accent."""

    label: str
    description: str
    parts: Sequence[tuple[Decimal, str]]


@dataclass(frozen=True)
class Line:
    label: str
    style: str
    points: Sequence[tuple[Exact, Exact]]


def bar_chart(
    title: str,
    bars: Sequence[Bar],
    *,
    unit: str,
    axis: str,
    legend: Sequence[tuple[str, str]] = (),
    line: tuple[Decimal, str] | None = None,
) -> dict[str, object]:
    tallest = max([sum(value for value, _ in bar.parts) for bar in bars] + [line[0] if line else 0])
    y, frame = _frame(Decimal(tallest), title, unit, axis, line)
    slot = (_WIDTH - _LEFT) / max(len(bars), 1)
    rectangles, labels = [], []
    for at, bar in enumerate(bars):
        x, base = _LEFT + at * slot, Decimal(0)
        for value, style in bar.parts:
            top = y(base + value)
            box = {"x": round(x + slot * 0.12, 1), "y": top, "width": round(slot * 0.76, 1)}
            rectangles.append({**box, "height": round(y(base) - top, 1), "style": style, "title": bar.description})
            base += value
        if at % (len(bars) // (_MOST_LABELS + 1) + 1) == 0:
            labels.append({"x": round(x + slot / 2, 1), "text": bar.label})
    return {**frame, "legend": legend, "rectangles": rectangles, "labels": labels}


def line_chart(
    title: str,
    lines: Sequence[Line],
    *,
    unit: str,
    axis: str,
    labels: Sequence[str] = (),
    line: tuple[Decimal, str] | None = None,
) -> dict[str, object]:
    """With ``labels``, each x is a position in them."""
    points = [point for each in lines for point in each.points]
    y, frame = _frame(
        Decimal(float(max([value for _, value in points] + [line[0] if line else 0]))), title, unit, axis, line
    )
    every = len(labels) // _MOST_WIDE_LABELS + 1
    marks: Sequence[tuple[Exact, str]] = list(enumerate(labels))[::every]
    if not labels:
        marks = [(tick, plain(tick, grouped=True)) for tick in _ticks(Decimal(float(max(at for at, _ in points))))]
    widest = max(len(labels) - 1, 1) if labels else marks[-1][0]

    def x(value: Exact) -> float:
        return round(_LEFT + float(value) / float(widest) * (_WIDTH - _LEFT - _RIGHT), 1)

    drawn = [each for each in lines if each.points]
    return {
        **frame,
        "legend": [(each.style, each.label) for each in drawn],
        "paths": [
            {"style": each.style, "points": " ".join(dict.fromkeys(f"{x(at)},{y(value)}" for at, value in each.points))}
            for each in drawn
        ],
        "labels": [{"x": x(at), "text": text} for at, text in marks],
    }


def _frame(
    tallest: Decimal, title: str, unit: str, axis: str, line: tuple[Decimal, str] | None
) -> tuple[Callable[[Exact], float], dict[str, object]]:
    """How a value is placed on the vertical axis, and what every chart draws around its data."""
    ticks, floor = _ticks(tallest), _HEIGHT - _BOTTOM

    def y(value: Exact) -> float:
        return round(floor - float(value) / float(ticks[-1]) * (floor - _TOP), 1)

    marks = [{"y": y(tick), "text": plain(tick, grouped=True)} for tick in ticks]
    level = line and {"y": y(line[0]), "text": line[1]}
    return y, {"title": title, "unit": unit, "axis": axis, "ticks": marks, "line": level}


def _ticks(tallest: Decimal) -> list[Decimal]:
    """Round values from zero to just past the tallest bar."""
    tallest = tallest or Decimal(1)
    magnitude = Decimal(10) ** (tallest.adjusted() - 1)
    step = next(magnitude * size for size in (2, 5, 10, 20) if magnitude * size * 5 >= tallest)
    return [step * count for count in range(int(tallest / step) + 2)]
