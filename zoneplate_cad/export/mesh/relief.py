"""The mesh of a Relief."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from zoneplate_cad.export.mesh.triangles import Indices, Mesh, Points, as_stored, fill
from zoneplate_cad.export.skin import Flat, Skin, Wall, runs_forward, skin_of
from zoneplate_cad.geometry.shapes import Point, Relief, Segment, whole_ellipse


class _Vertices:
    """Numbers the points of segments at each height, so that faces that meet share them."""

    def __init__(self, chord_mm: float) -> None:
        self._chord_mm = chord_mm
        self._plans: dict[Segment, Points] = {}
        self._runs: dict[tuple[Segment, float], Indices] = {}
        self._corners: dict[tuple[Point, float], int] = {}
        self._blocks: list[Points] = []
        self._heights: list[float] = []
        self._count = 0

    def plan(self, segment: Segment) -> Points:
        if not runs_forward(segment):
            return self.plan(segment.reversed())[::-1]
        if segment not in self._plans:
            self._plans[segment] = as_stored(segment.points(self._chord_mm))
        return self._plans[segment]

    def corner(self, point: Point, z_mm: float) -> int:
        if (point, z_mm) not in self._corners:
            self._corners[point, z_mm] = self._add(as_stored(np.array([point], dtype=float)), z_mm)
        return self._corners[point, z_mm]

    def run(self, segment: Segment, z_mm: float) -> Indices:
        if not runs_forward(segment):
            return self.run(segment.reversed(), z_mm)[::-1]
        if (segment, z_mm) not in self._runs:
            plan = self.plan(segment)
            ids = np.arange(len(plan), dtype=np.int64) + self._add(plan[1:-1], z_mm) - 1
            ids[0], ids[-1] = self.corner(segment.start, z_mm), self.corner(segment.end, z_mm)
            self._runs[segment, z_mm] = ids
        return self._runs[segment, z_mm]

    def points(self) -> Points:
        z = np.repeat(as_stored(np.array(self._heights, dtype=float)), [len(block) for block in self._blocks])
        return np.column_stack([np.concatenate(self._blocks), z])

    def _add(self, plan: Points, z_mm: float) -> int:
        self._blocks.append(plan)
        self._heights.append(z_mm)
        self._count += len(plan)
        return self._count - len(plan)


def mesh_relief(relief: Relief, chord_mm: float) -> Mesh:
    skin, vertices = skin_of(relief), _Vertices(chord_mm)
    faces = [_flat(flat, vertices) for flat in skin.flats]
    faces += [_wall(wall, skin, vertices) for wall in skin.walls]
    return Mesh(vertices.points(), np.concatenate(faces))


def _flat(flat: Flat, vertices: _Vertices) -> Indices:
    contours = flat.region.contours
    loops = [np.concatenate([vertices.plan(segment)[:-1] for segment in contour]) for contour in contours]
    ids = np.concatenate(
        [vertices.run(segment, flat.z_mm)[:-1] for contour in contours for segment in contour]
    )
    triangles = ids[fill(loops, convex=all(whole_ellipse(contour) for contour in contours))]
    return triangles if flat.faces_up else triangles[:, ::-1]


def _wall(wall: Wall, skin: Skin, vertices: _Vertices) -> Indices:
    """Two triangles a chord. The first and the last are fans, to reach every stop on the upright edges."""
    segment = wall.segment
    low, high = vertices.run(segment, wall.bottom_mm), vertices.run(segment, wall.top_mm)
    first = [vertices.corner(segment.start, z) for z in skin.stops(wall, segment.start)]
    last = [vertices.corner(segment.end, z) for z in skin.stops(wall, segment.end)]
    # A single chord has no point between its two upright edges.
    near_first, near_last = (high[1], low[-2]) if len(low) > 2 else (last[0], first[-1])
    return np.concatenate(
        [
            [(below, near_first, above) for below, above in pairwise(first)],
            np.column_stack([low[1:-1], high[2:], high[1:-1]]),
            np.column_stack([low[:-2], low[1:-1], high[1:-1]]),
            [(near_last, below, above) for below, above in pairwise(last)],
        ]
    )
