"""The cut through a plate along y = 0, for solvers and drawings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoneplate_cad.geometry.layout import Layout, Material
from zoneplate_cad.geometry.shapes import Combined, Region, Relief, Revolved, Solid, contour_points


@dataclass(frozen=True, eq=False)
class Slice:
    """One piece of a body's section."""

    body: str
    material: Material
    points: NDArray[np.float64]
    """An anticlockwise polygon of (x, z); the first corner is not repeated."""


def section(layout: Layout) -> tuple[Slice, ...]:
    """Both sides of the axis, as the files hold them. Ribs are left out, and pieces may touch."""
    return tuple(
        Slice(body.name, body.material, points)
        for body in layout.bodies
        for points in _slices(body.solid, layout.chord_mm)
    )


def _slices(solid: Solid, chord_mm: float) -> Iterator[NDArray[np.float64]]:
    if isinstance(solid, Combined):
        yield from _slices(solid.base, chord_mm)
        if isinstance(solid.base, Revolved):
            for flange in solid.added:
                yield from _slices(flange, chord_mm)
    elif isinstance(solid, Relief):
        for cell in solid.cells:
            bottom, top = cell.bottom_mm, cell.top_mm
            for left, right in _crossings(cell.region):
                yield np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    else:
        points = contour_points(solid.profile, chord_mm)
        yield points
        yield points[::-1] * (-1, 1)


def _crossings(region: Region) -> list[tuple[float, float]]:
    """The stretches of the x axis that lie in a region."""
    y = 1e-9  # Just off the axis, on which whole ellipses start and end.
    found = []
    for segment in (segment for contour in region.contours for segment in contour):
        (x0, y0), (x1, y1), ellipse = segment.start, segment.end, segment.ellipse
        if ellipse is None:
            if (y0 > y) != (y1 > y):
                found.append(x0 + (x1 - x0) * (y - y0) / (y1 - y0))
        elif abs(y - ellipse.center_y_mm) < ellipse.semi_y_mm:
            first, sweep = segment.angles()
            angle = np.arcsin((y - ellipse.center_y_mm) / ellipse.semi_y_mm)
            on_arc = (
                t
                for t in (angle, np.pi - angle)
                if (np.sign(sweep) * (t - first)) % (2 * np.pi) <= abs(sweep)
            )
            found += [ellipse.point(t)[0] for t in on_arc]
    found.sort()
    return list(zip(found[::2], found[1::2], strict=True))
