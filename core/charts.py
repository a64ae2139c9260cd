"""Bar charts, laid out here and drawn as inline SVG by ``core/chart.html``. Floats place pixels, never amounts."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from tariff.exact import plain

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 880, 280, 64, 14, 44
_MOST_LABELS = 40


@dataclass(frozen=True)
class Bar:
    """``parts`` are stacked from the axis up, each a value with its style: strong, muted or accent."""

    label: str
    description: str
    parts: Sequence[tuple[Decimal, str]]


def bar_chart(
    title: str,
    bars: Sequence[Bar],
    *,
    unit: str,
    axis: str,
    legend: Sequence[tuple[str, str]] = (),
    line: tuple[Decimal, str] | None = None,
) -> dict[str, Any]:
    tallest = max([sum(value for value, _ in bar.parts) for bar in bars] + [line[0] if line else 0])
    ticks = _ticks(Decimal(tallest))
    floor = _HEIGHT - _BOTTOM

    def y(value: Decimal) -> float:
        return round(floor - float(value / ticks[-1]) * (floor - _TOP), 1)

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
    return {
        "title": title,
        "unit": unit,
        "axis": axis,
        "legend": legend,
        "rectangles": rectangles,
        "labels": labels,
        "ticks": [{"y": y(tick), "text": plain(tick, grouped=True)} for tick in ticks],
        "line": line and {"y": y(line[0]), "text": line[1]},
    }


def _ticks(tallest: Decimal) -> list[Decimal]:
    """Round values from zero to just past the tallest bar."""
    tallest = tallest or Decimal(1)
    magnitude = Decimal(10) ** (tallest.adjusted() - 1)
    step = next(magnitude * size for size in (2, 5, 10, 20) if magnitude * size * 5 >= tallest)
    return [step * count for count in range(int(tallest / step) + 2)]
