"""What the plane formats share: the layers of a drawing, and contours as lines and short arcs."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise

from zoneplate_cad.geometry.layout import Board, Layout
from zoneplate_cad.geometry.shapes import Contour, Outline, Point, Region, Segment

Layers = dict[str, list[Region]]
_QUARTER = math.pi / 2
_SHORTEST_SWEEP = 1e-6


def board_layers(board: Board) -> Layers:
    return {
        "COPPER_TOP": list(board.copper_top),
        "COPPER_BOTTOM": list(board.copper_bottom),
        **_marks(board),
    }


def plate_layers(layout: Layout) -> Layers:
    """The bands of a plate that is not etched, a layer per level."""
    levels: Layers = defaultdict(list)
    for band in sorted(layout.bands, key=lambda band: band.level or 0):
        levels["BANDS" if band.level is None else f"LEVEL_{band.level}"] += band.regions
    return {**levels, **_marks(layout)}


def _marks(source: Board | Layout) -> Layers:
    return {
        "OUTLINE": [Region(source.outline.contour())],
        "HOLES": [Region(hole.contour()) for hole in source.holes],
        "LABEL": list(source.label),
    }


def bounds(outline: Outline) -> tuple[float, float, float, float]:
    """Left, bottom, right and top."""
    x, width, height = outline.center_x_mm, outline.semi_x_mm, outline.semi_y_mm
    return x - width, -height, x + width, height


def quarters(segment: Segment) -> list[Segment]:
    """A line as it is; an arc cut where it crosses its axes, so that each piece rises or falls throughout."""
    if segment.ellipse is None:
        return [segment]
    if segment.clockwise:
        return [piece.reversed() for piece in quarters(segment.reversed())[::-1]]
    first, sweep = segment.angles()
    axes = range(
        math.ceil((first + _SHORTEST_SWEEP) / _QUARTER),
        math.floor((first + sweep - _SHORTEST_SWEEP) / _QUARTER) + 1,
    )
    corners = [segment.start, *(segment.ellipse.point(axis * _QUARTER) for axis in axes), segment.end]
    return [Segment(start, end, segment.ellipse) for start, end in pairwise(corners)]


def lines_and_arcs(contour: Contour, chord_mm: float) -> list[Segment]:
    """A contour for formats that know no ellipse: lines, and circular arcs of at most 90°."""
    pieces = []
    for segment in contour:
        if segment.ellipse is None or segment.ellipse.is_circle:
            pieces += quarters(segment)
        else:
            corners: list[Point] = [(x, y) for x, y in segment.points(chord_mm).tolist()]
            pieces += [Segment(start, end) for start, end in pairwise(corners)]
    return pieces
