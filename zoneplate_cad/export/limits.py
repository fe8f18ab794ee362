"""Refusing, before any work is done, files that no slicer or CAD program could open."""

from __future__ import annotations

import math
from collections.abc import Iterable

from zoneplate_cad.errors import InputError
from zoneplate_cad.geometry.layout import Layout
from zoneplate_cad.geometry.shapes import Combined, Region, Revolved, Segment, Solid, chords_per_turn

MOST_TRIANGLES = 10_000_000
MOST_POINTS = 5_000_000
_SMALLER = "make the plate smaller, or give it fewer levels or a longer focal_length"


def refuse_huge_meshes(layout: Layout) -> None:
    count = sum(count_triangles(body.solid, layout.chord_mm) for body in layout.bodies)
    if count > MOST_TRIANGLES:
        raise InputError(
            f"A mesh of these {len(layout.bands)} bands needs about {count / 1e6:.1f} million triangles, "
            f"and the limit for STL and 3MF is {MOST_TRIANGLES / 1e6:g} million. STEP keeps true curves and "
            f"stays small: use --formats step, or {_SMALLER}."
        )


def refuse_huge_drawings(layout: Layout) -> None:
    """DXF and Gerber hold circles as they are, and ellipses as chords."""
    copper = [region for board in layout.boards for region in (*board.copper_top, *board.copper_bottom)]
    segments = _segments(copper or (region for band in layout.bands for region in band.regions))
    count = sum(_chords(s, layout.chord_mm) for s in segments if s.ellipse and not s.ellipse.is_circle)
    if count > MOST_POINTS:
        raise InputError(
            f"The ellipses of these {len(layout.bands)} bands need {count / 1e6:.1f} million points, and the "
            f"limit for DXF and Gerber is {MOST_POINTS / 1e6:g} million. STEP and SVG keep true ellipses: "
            f"use --formats step,svg, or {_SMALLER}."
        )


def count_triangles(solid: Solid, chord_mm: float) -> int:
    """About how many triangles the solid's mesh has: twice its vertices."""
    if isinstance(solid, Combined):
        return sum(count_triangles(part, chord_mm) for part in (solid.base, *solid.added))
    if isinstance(solid, Revolved):
        chord_mm /= 2 if any(segment.ellipse for segment in solid.profile) else 1
        around = chords_per_turn(max(segment.start[0] for segment in solid.profile), chord_mm)
        return 2 * around * sum(_chords(segment, chord_mm) for segment in solid.profile)
    # A segment at some height is an edge of the mesh unless two cells share it there.
    edges: set[tuple[Segment, float]] = set()
    for cell in solid.cells:
        for segment in _segments([cell.region]):
            shared = segment.reversed() if segment.clockwise else segment
            edges ^= {(shared, cell.bottom_mm), (shared, cell.top_mm)}
    return 2 * sum(_chords(segment, chord_mm) for segment, _ in edges)


def _segments(regions: Iterable[Region]) -> Iterable[Segment]:
    return (segment for region in regions for contour in region.contours for segment in contour)


def _chords(segment: Segment, chord_mm: float) -> int:
    if segment.ellipse is None:
        return 1
    per_turn = chords_per_turn(max(segment.ellipse.semi_x_mm, segment.ellipse.semi_y_mm), chord_mm)
    return math.ceil(per_turn * abs(segment.angles()[1]) / math.tau)
