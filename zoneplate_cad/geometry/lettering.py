"""A label's outlines, laid along the flange between two bolt holes."""

from __future__ import annotations

import importlib.util
import io
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTFont
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from zoneplate_cad.geometry.layout import Note
from zoneplate_cad.geometry.polygons import region_of
from zoneplate_cad.geometry.shapes import Contour, Ellipse, Outline, Point, Region

_Points = NDArray[np.float64]
_SHARE_OF_FLANGE = 0.55
_TALLEST_MM = 10.0
_LEGIBLE_MM = 1.5
_LONGEST_ARC = math.radians(120)


def letter(
    text: str, middle: Outline, width_mm: float, holes: tuple[Ellipse, ...]
) -> tuple[tuple[Region, ...], tuple[Region, ...], tuple[Contour, ...], tuple[Note, ...]]:
    """The letters, what they enclose, their border in the flange, and any notes. They read from above."""
    ink = _ink(text)
    if ink.is_empty:
        return (), (), (), ()
    left, low, right, high = ink.bounds
    room, place = _free_stretch(middle, holes)
    em = max(high - low, 0.73 * _font()["head"].unitsPerEm)
    scale = min(min(_SHARE_OF_FLANGE * width_mm, _TALLEST_MM) / em, room / (right - left))
    if scale * em < _LEGIBLE_MM / 5:
        message = "The label is left out: there is no room for it. Shorten it, or widen mount.flange."
        return (), (), (), (Note("label", "warning", message),)

    center = np.array([left + right, low + high]) / 2
    ink = shapely.transform(ink, lambda points: place((points - center) * scale))
    ink = shapely.set_precision(ink, 1e-3)
    around, *counters = sorted(
        shapely.get_parts(ink.envelope.buffer(1.0).difference(ink)), key=lambda part: part.bounds
    )
    notes = []
    if scale * em < _LEGIBLE_MM:
        message = f"The label is only {scale * em:.1f} mm tall. Shorten it, or widen mount.flange."
        notes.append(Note("label", "warning", message))
    if unknown := sorted({c for c in text if ord(c) not in _font().getBestCmap()}):
        notes.append(
            Note("label", "warning", f"The label's font lacks {' '.join(unknown)}; a box stands in.")
        )
    letters = tuple(map(region_of, shapely.get_parts(ink)))
    return letters, tuple(map(region_of, counters)), region_of(around).holes, tuple(notes)


def _free_stretch(middle: Outline, holes: tuple[Ellipse, ...]) -> tuple[float, Callable[[_Points], _Points]]:
    """The length that is free near the flange's −y side, and the map from a line of text onto it."""
    clearance = 3 * holes[0].semi_x_mm if holes else 0.0
    a, b = middle.semi_x_mm, middle.semi_y_mm
    if not isinstance(middle, Ellipse):
        stops = sorted({-a, a, *(hole.center_x_mm for hole in holes if hole.center_y_mm == -b)})
        return stops[1] - stops[
            0
        ] - clearance, lambda points: points + np.array([(stops[0] + stops[1]) / 2, -b])

    pitch = math.tau / max(len(holes), 1)
    start = round(0.75 * len(holes)) * pitch if len(holes) > 1 else 0.75 * math.tau
    speed = math.hypot(a * math.sin(start), b * math.cos(start))

    def bend(points: _Points) -> _Points:
        angle, up = start + points[:, 0] / speed, points[:, 1]
        return np.column_stack([middle.center_x_mm + (a - up) * np.cos(angle), (b - up) * np.sin(angle)])

    return speed * (min(pitch, _LONGEST_ARC) - clearance / b), bend


@cache
def _font() -> Any:
    """DejaVu Sans Bold, from matplotlib's data but without the cost of importing it."""
    spec = importlib.util.find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ImportError("labels use a font that comes with matplotlib")
    data = (Path(spec.origin).parent / "mpl-data/fonts/ttf/DejaVuSans-Bold.ttf").read_bytes()
    return TTFont(io.BytesIO(data))


class _Flattener(BasePen):
    """Collects a glyph's contours as polygons, two chords a curve."""

    def __init__(self, glyphs: Any) -> None:
        super().__init__(glyphs)
        self.loops: list[list[Point]] = []

    def _moveTo(self, point: Point) -> None:
        self.loops.append([point])

    def _lineTo(self, point: Point) -> None:
        self.loops[-1].append(point)

    def _qCurveToOne(self, control: Point, end: Point) -> None:
        x, y = (np.array(self.loops[-1][-1]) + 2 * np.array(control) + end) / 4
        self.loops[-1] += [(x, y), end]


def _ink(text: str) -> BaseGeometry:
    """The text as filled shapes, in the font's units."""
    glyphs, names = _font().getGlyphSet(), _font().getBestCmap()
    shapes, cursor = [], 0.0
    for character in text:
        glyph, pen = glyphs[names.get(ord(character), ".notdef")], _Flattener(glyphs)
        glyph.draw(pen)
        loops = [shapely.Polygon(np.add(loop, (cursor, 0))) for loop in pen.loops if len(loop) > 2]
        shape = shapely.Polygon()
        # TrueType fills clockwise loops; the larger ones come first so that islands survive.
        for loop in sorted(loops, key=lambda each: -each.area):
            shape = shape.difference(loop.buffer(0)) if loop.exterior.is_ccw else shape.union(loop.buffer(0))
        shapes.append(shape)
        cursor += glyph.width
    # Growing a little joins shapes that touch in a point, which no solid could.
    return shapely.union_all(shapes).buffer(4, join_style="mitre").simplify(8)
