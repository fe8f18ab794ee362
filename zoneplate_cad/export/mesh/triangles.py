"""The mesh record, and the triangles of a plane region."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoneplate_cad.export.mesh.delaunay import improved

Points = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices in millimetres, and triangles that run anticlockwise as seen from outside."""

    vertices: Points
    faces: Indices


def as_stored(points: Points) -> Points:
    """Points as an STL holds them: in float32, and with one zero."""
    return np.round(points, 9).astype(np.float32).astype(np.float64) + 0.0


def fill(loops: list[Points], *, convex: bool) -> Indices:
    """Triangles for an anticlockwise loop and its clockwise holes, indexing the loops end to end.

    Every point is used, even in the middle of a straight side, because a wall ends there.
    `convex` says that each loop is, which makes a ring quick.
    """
    if convex and len(loops) <= 2:
        triangles = _ring(*loops) if len(loops) == 2 else _disc(len(loops[0]))
        x, y = np.concatenate(loops).T
        a, b, c = triangles.T
        if ((x[b] - x[a]) * (y[c] - y[a]) > (y[b] - y[a]) * (x[c] - x[a])).all():
            return triangles
    import manifold3d

    clipped = np.asarray(manifold3d.triangulate(loops, allow_convex=False), dtype=np.int64)
    return improved(np.concatenate(loops), clipped)


def _disc(count: int) -> Indices:
    """Cut off every other corner, again and again: no fan of needles."""
    corners, triangles = np.arange(count), []
    while len(corners) > 2:
        closed = np.append(corners, corners[0])
        triangles.append(np.column_stack([closed[:-2:2], closed[1:-1:2], closed[2::2]]))
        corners = corners[::2]
    return np.concatenate(triangles)


def _ring(outer: Points, hole: Points) -> Indices:
    """One strip: each side is joined to the other loop's corner that lies furthest along its normal."""
    out_ids, out_turn = _by_direction(outer, np.arange(len(outer)))
    in_ids, in_turn = _by_direction(hole[::-1], len(outer) + np.arange(len(hole))[::-1])
    return np.concatenate(
        [
            np.column_stack([out_ids[:-1], out_ids[1:], in_ids[np.searchsorted(in_turn, out_turn, "left")]]),
            np.column_stack([in_ids[1:], in_ids[:-1], out_ids[np.searchsorted(out_turn, in_turn, "right")]]),
        ]
    )


def _by_direction(loop: Points, ids: Indices) -> tuple[Indices, Points]:
    """A convex loop's closed corners and its sides' directions, begun where the direction is least."""
    sides = np.diff(loop, axis=0, append=loop[:1])
    direction = np.arctan2(sides[:, 1], sides[:, 0])
    order = (np.arange(len(loop) + 1) + direction.argmin()) % len(loop)
    return ids[order], np.maximum.accumulate(direction[order[:-1]])
