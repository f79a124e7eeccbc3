"""The gap between the two GDPs under each closure, as one SVG picture."""

import math
from collections.abc import Mapping, Sequence
from xml.sax.saxutils import escape

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 900, 420, 90, 320, 50, 40
# Okabe and Ito's colours, which colour-blind readers can tell apart; dashes tell them in print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("none", "8 4", "2 3")


def gap_chart(title: str, years: Sequence[int], gaps: Mapping[str, Sequence[float]]) -> str:
    every = [0.0, *(gap for series in gaps.values() for gap in series)]
    levels = _round_levels(min(every), max(*every, min(every) + 1))
    low, high = levels[0], levels[-1]

    def x(year: int) -> float:
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * (year - years[0]) / max(years[-1] - years[0], 1)

    def y(gap: float) -> float:
        return _TOP + (_HEIGHT - _TOP - _BOTTOM) * (high - gap) / (high - low)

    parts = [f'<text x="{_LEFT}" y="24" font-weight="bold">{escape(title)}</text>']
    for level in levels:
        parts.append(f'<path d="M{_LEFT} {y(level):.1f}H{_WIDTH - _RIGHT}" stroke="#ddd"/>')
        parts.append(
            f'<text x="{_LEFT - 8}" y="{y(level) + 4:.1f}" text-anchor="end">{level:z,.0f}</text>'
        )
    for year in years[:: max(len(years) // 8, 1)]:
        parts.append(
            f'<text x="{x(year):.1f}" y="{_HEIGHT - 16}" text-anchor="middle">{year}</text>'
        )
    for k, (name, series) in enumerate(gaps.items()):
        style = (
            f'fill="none" stroke="{_COLOURS[k % len(_COLOURS)]}" stroke-width="2" '
            f'stroke-dasharray="{_DASHES[k // len(_COLOURS) % len(_DASHES)]}"'
        )
        points = " ".join(
            f"{x(year):.1f},{y(gap):.1f}" for year, gap in zip(years, series, strict=True)
        )
        left, top = _WIDTH - _RIGHT + 20, _TOP + 18 * k
        parts.append(f'<polyline points="{points}" {style}/><path d="M{left} {top}h28" {style}/>')
        parts.append(f'<text x="{left + 36}" y="{top + 4}">{escape(name)}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'font-family="sans-serif" font-size="13" style="background:#fff">{"".join(parts)}</svg>\n'
    )


def _round_levels(low: float, high: float) -> list[int]:
    unit: int = 10 ** max(math.floor(math.log10((high - low) / 5)), 0)
    step = next(k * unit for k in (1, 2, 5, 10) if high - low <= 6 * k * unit)
    return [k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)]
