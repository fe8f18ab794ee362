"""Well-shaped triangles from any triangles of a plane region, by Lawson's flips.

Ear clipping leaves needles, and triangles with no area where three points of a lattice of holes line up.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

_MOST_PASSES = 200
# Points of one circle are a tie. Leaving near-ties alone keeps rounding from flipping them to and fro.
_SLACK_RADIANS = 1e-3


def improved(points: NDArray[np.float64], triangles: NDArray[np.int64]) -> NDArray[np.int64]:
    """Flip each inner side whose opposite angles add up to more than 180°. The border stays as it is."""
    triangles, xy = triangles.copy(), points[:, 0] + 1j * points[:, 1]
    active = np.ones(len(points), dtype=bool)
    for _ in range(_MOST_PASSES):
        near = np.flatnonzero(active[triangles].any(axis=1))
        start, end, apex = (triangles[near][:, order].ravel() for order in ([0, 1, 2], [1, 2, 0], [2, 0, 1]))
        key = np.minimum(start, end) * len(points) + np.maximum(start, end)
        order = np.argsort(key, kind="stable")
        shared = np.flatnonzero(np.diff(key[order]) == 0)
        one, other = order[shared], order[shared + 1]
        a, b, c, d = xy[start[one]], xy[end[one]], xy[apex[one]], xy[apex[other]]
        at_c, at_d = np.abs(np.angle((b - c) * (a - c).conj())), np.abs(np.angle((a - d) * (b - d).conj()))
        # A flat triangle must flip even where its neighbour is a needle.
        slack = np.clip(np.minimum(at_c, at_d) / 2, 1e-12, _SLACK_RADIANS)
        # Two flat triangles flip too, into shorter ones, until one of them meets a triangle with area.
        convex = (((d - a).conj() * (c - a)).imag >= 0) & (((c - b).conj() * (d - b)).imag >= 0)
        bad = np.flatnonzero((at_c + at_d > np.pi + slack) & convex)
        if not len(bad):
            break
        one, other = one[bad], other[bad]
        active[:] = False
        active[start[one]] = active[end[one]] = True
        # A triangle takes part in one flip a pass. Scrambled turns let a long fan flip in many places.
        turn = np.arange(len(bad)) * 2654435761 % 2**32
        first = np.full(len(near), 2**32)
        np.minimum.at(first, np.concatenate([one, other]) // 3, np.tile(turn, 2))
        now = (first[one // 3] == turn) & (first[other // 3] == turn)
        one, other = one[now], other[now]
        triangles[near[one // 3]] = np.column_stack([start[one], apex[other], apex[one]])
        triangles[near[other // 3]] = np.column_stack([end[one], apex[one], apex[other]])
    return triangles
