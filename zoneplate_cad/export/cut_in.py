"""A region with holes as one contour, since an inner contour in a Gerber region is not a hole."""

from __future__ import annotations

import math
from dataclasses import replace

from zoneplate_cad.export.artwork import lines_and_arcs
from zoneplate_cad.geometry.shapes import Point, Region, Segment

_SAME_HEIGHT_MM = 1e-7


def single_contour(region: Region, chord_mm: float) -> list[Segment]:
    """The outer contour, with a horizontal cut-in to each hole and back."""
    contour = lines_and_arcs(region.outer, chord_mm)
    holes = [_from_rightmost(lines_and_arcs(hole, chord_mm)) for hole in region.holes]
    # From right to left, each cut-in can only meet what is already part of the contour.
    for hole in sorted(holes, key=lambda hole: hole[0].start, reverse=True):
        tip = hole[0].start
        index, x = _first_hit(contour, tip)
        piece, hit = contour[index], (x, tip[1])
        # An arc too short to have a direction would pass for a whole circle.
        short = tip[1] - piece.start[1] <= _SAME_HEIGHT_MM
        before = Segment(piece.start, hit) if short else replace(piece, end=hit)
        detour = [Segment(hit, tip), *hole, Segment(tip, hit)]
        contour[index : index + 1] = [before, *detour, replace(piece, start=hit)]
    return contour


def _from_rightmost(pieces: list[Segment]) -> list[Segment]:
    first = max(range(len(pieces)), key=lambda index: pieces[index].start)
    return pieces[first:] + pieces[:first]


def _first_hit(contour: list[Segment], tip: Point) -> tuple[int, float]:
    """The piece by which a ray towards +x leaves the region, and the x where it does. Such a piece rises."""
    y = tip[1] + _SAME_HEIGHT_MM
    hits = [
        (_x_at(piece, tip[1]), index)
        for index, piece in enumerate(contour)
        if piece.start[1] <= y < piece.end[1]
    ]
    x, index = min(hit for hit in hits if hit[0] >= tip[0])
    return index, x


def _x_at(piece: Segment, y: float) -> float:
    (x0, y0), (x1, y1), circle = piece.start, piece.end, piece.ellipse
    if y - y0 <= _SAME_HEIGHT_MM:
        return x0
    if circle is None:
        return x0 + (x1 - x0) * (y - y0) / (y1 - y0)
    half_width = math.sqrt(max(0.0, circle.semi_x_mm**2 - (y - circle.center_y_mm) ** 2))
    return circle.center_x_mm + (-half_width if piece.clockwise else half_width)
