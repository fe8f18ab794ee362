"""Small charts as inline SVG, styled by templates/style.css. Loading matplotlib would slow every build."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup, escape

from zoneplate_cad.report.html import fixed

_WIDTH, _HEIGHT = 460, 280
_LEFT, _RIGHT, _TOP, _BOTTOM = 54, 16, 12, 42
_COLOURS = 6
_LONGEST_LABEL = 26
_LETTER_WIDTH = 6.6


@dataclass(frozen=True)
class Series:
    """Points that are not finite are left out. `labels` are shown when the pointer rests on a marker."""

    name: str
    x: Sequence[float]
    y: Sequence[float]
    dashed: bool = False
    labels: Sequence[str] = ()


def line_chart(
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    *,
    y_range: tuple[float, float] | None = None,
    mark_x: float | None = None,
    markers: bool = False,
    categories: Sequence[str] = (),
) -> Markup:
    """Curves, held inside `y_range`. With `categories`, x counts them from 0."""
    frame = _Frame.around(series, y_range, categories, padded=markers)
    shapes = (
        [] if mark_x is None else [_line("mark", frame.x(mark_x), _TOP, frame.x(mark_x), frame.y(frame.low))]
    )
    for index, each in enumerate(series):
        shapes.append(f'<path class="curve {_style(index, each)}" d="{_curve(frame, each)}"/>')
        shapes += _markers(frame, index, each) if markers else []
    return _chart(frame, shapes, series, x_label, y_label)


def scatter_chart(
    series: Sequence[Series], x_label: str, y_label: str, *, categories: Sequence[str] = ()
) -> Markup:
    frame = _Frame.around(series, None, categories, padded=True)
    shapes = [marker for index, each in enumerate(series) for marker in _markers(frame, index, each)]
    return _chart(frame, shapes, series, x_label, y_label)


def bar_chart(bars: Sequence[tuple[str, float]], value_label: str, *, digits: int = 2) -> Markup:
    """Horizontal bars from zero, each with its name and value."""
    values = [0.0, *(value for _, value in bars if math.isfinite(value))]
    left = 12 + _LETTER_WIDTH * max((len(_short(name)) for name, _ in bars), default=0)
    scale = (_WIDTH - left - 56) / (max(values) - min(values) or 1)
    zero, height = left - min(values) * scale, 26 * len(bars)
    shapes = [_line("axis", zero, 0, zero, height)]
    for row, (name, value) in enumerate(bars):
        known = math.isfinite(value)
        start, end = sorted((zero, zero + (value if known else 0) * scale))
        shapes += [
            text(left - 8, 26 * row + 17, _short(name), "end"),
            f'<rect class="c0" x="{start:.1f}" y="{26 * row + 4}" width="{end - start:.1f}" height="18"/>',
            text(end + 6, 26 * row + 17, fixed(value if known else None, digits), "start"),
        ]
    shapes.append(text((left + _WIDTH) / 2, height + 18, value_label))
    return svg(_WIDTH, height + 26, value_label, shapes)


def svg(width: float, height: float, title: str, shapes: Iterable[str]) -> Markup:
    """An image that scales with its column. Text in `shapes` must have come through `text`."""
    head = f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{escape(title)}">'
    return Markup(head + "".join(shapes) + "</svg>")


def text(x: float, y: float, words: str, anchor: str = "middle", *, upright: bool = False) -> str:
    turned = f' transform="rotate(-90 {x:.1f} {y:.1f})"' if upright else ""
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{turned}>{escape(words)}</text>'


def ticks(low: float, high: float, most: int = 7) -> list[tuple[float, str]]:
    """Round numbers in a range, with their labels."""
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(
        decade * factor for factor in (1, 2, 5, 10) if (high - low) / (decade * factor) <= most + 1e-9
    )
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(count * step, fixed(count * step, digits)) for count in counts]


@dataclass(frozen=True)
class _Frame:
    first: float
    last: float
    low: float
    high: float
    categories: Sequence[str]

    @classmethod
    def around(
        cls,
        series: Sequence[Series],
        y_range: tuple[float, float] | None,
        categories: Sequence[str],
        *,
        padded: bool,
    ) -> _Frame:
        points = [point for each in series for point in _points(each)]
        across = _extent([x for x, _, _ in points], 0.05 if padded else 0)
        up = y_range or _extent([y for _, y, _ in points], 0.06)
        return cls(*((-0.5, len(categories) - 0.5) if categories else across), *up, categories)

    def x(self, value: float) -> float:
        return _LEFT + (value - self.first) / (self.last - self.first) * (_WIDTH - _LEFT - _RIGHT)

    def y(self, value: float) -> float:
        share = (self.high - value) / (self.high - self.low)
        return _TOP + min(max(share, 0), 1) * (_HEIGHT - _TOP - _BOTTOM)


def _extent(values: Sequence[float], margin: float) -> tuple[float, float]:
    low, high = min(values, default=0.0), max(values, default=1.0)
    size = max(abs(low), abs(high))
    pad = (high - low) * margin if high - low > 1e-6 * size + 1e-12 else max(size / 20, 1e-3)
    return low - pad, high + pad


def _points(series: Series) -> list[tuple[float, float, str]]:
    rows = zip(series.x, series.y, series.labels or [""] * len(series.x), strict=True)
    return [(x, y, label) for x, y, label in rows if math.isfinite(x) and math.isfinite(y)]


def _curve(frame: _Frame, series: Series) -> str:
    """The pen lifts where the curve runs under the frame, so that the floor is not taken for data."""
    commands: list[str] = []
    was_under = True
    for x, y, _ in _points(series):
        lifted = not commands or (was_under and y < frame.low)
        commands.append(f"{'M' if lifted else 'L'}{frame.x(x):.1f} {frame.y(y):.1f}")
        was_under = y < frame.low
    return "".join(commands)


def _markers(frame: _Frame, index: int, series: Series) -> list[str]:
    return [
        f'<circle class="dot c{index % _COLOURS}" cx="{frame.x(x):.1f}" cy="{frame.y(y):.1f}" r="3.5">'
        + (f"<title>{escape(label)}</title>" if label else "")
        + "</circle>"
        for x, y, label in _points(series)
    ]


def _style(index: int, series: Series) -> str:
    return f"c{index % _COLOURS}" + (" dashed" if series.dashed else "")


def _line(style: str, x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path class="{style}" d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"/>'


def _short(label: str, longest: int = _LONGEST_LABEL) -> str:
    return label if len(label) <= longest else label[: longest - 1] + "…"


def _chart(frame: _Frame, shapes: list[str], series: Sequence[Series], x_label: str, y_label: str) -> Markup:
    floor, right, grid = _HEIGHT - _BOTTOM, _WIDTH - _RIGHT, []
    if count := len(frame.categories):
        every = math.ceil(count / 10)
        room = int((right - _LEFT) * every / count / _LETTER_WIDTH)
        across = [(float(i), _short(frame.categories[i], room)) for i in range(0, count, every)]
    else:
        across = ticks(frame.first, frame.last)
    for value, label in across:
        grid += [
            _line("grid", frame.x(value), _TOP, frame.x(value), floor),
            text(frame.x(value), floor + 16, label),
        ]
    for value, label in ticks(frame.low, frame.high):
        y = frame.y(value)
        grid += [_line("grid", _LEFT, y, right, y), text(_LEFT - 6, y + 4, label, "end")]
    grid.append(f'<path class="axis" d="M{_LEFT} {_TOP}V{floor}H{right}"/>')
    labels = [
        text((_LEFT + right) / 2, _HEIGHT - 6, x_label),
        text(12, (_TOP + floor) / 2, y_label, upright=True),
    ]
    chart = svg(_WIDTH, _HEIGHT, f"{y_label} against {x_label}", [*grid, *shapes, *labels])
    if len(series) < 2:
        return chart
    key = Markup('<span><i class="{}"></i>{}</span>')
    keys = Markup().join(key.format(_style(index, each), each.name) for index, each in enumerate(series))
    return chart + Markup('<div class="legend">{}</div>').format(keys)
