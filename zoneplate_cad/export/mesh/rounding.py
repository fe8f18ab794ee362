"""Mending what float32 does to a closed mesh: corners that coincide, and triangles with no area."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from zoneplate_cad.export.mesh.triangles import Indices, Mesh, Points

_THINNEST_MM = 5e-8
_MOST_PASSES = 20
_TRIANGLES_AT_ONCE = 2**14


def rounded(mesh: Mesh) -> Mesh:
    """The same surface with no flat triangle. A sound mesh is returned as it is."""
    if not _flat(mesh.vertices, mesh.faces).any():
        return mesh
    vertices, merged = np.unique(mesh.vertices, axis=0, return_inverse=True)
    faces = merged.reshape(-1)[mesh.faces]
    for _ in range(_MOST_PASSES):
        faces = _without_folds(faces)
        if not _flip(vertices, faces):
            break
    used, faces = np.unique(faces, return_inverse=True)
    return Mesh(vertices[used], faces.reshape(-1, 3))


def _flat(vertices: Points, faces: Indices) -> NDArray[np.bool_]:
    x, y, z = np.ascontiguousarray(vertices.T)
    flat = np.empty(len(faces), dtype=bool)
    for start in range(0, len(faces), _TRIANGLES_AT_ONCE):
        a, b, c = np.ascontiguousarray(faces[start : start + _TRIANGLES_AT_ONCE].T)
        ux, uy, uz = x[b] - x[a], y[b] - y[a], z[b] - z[a]
        vx, vy, vz = x[c] - x[a], y[c] - y[a], z[c] - z[a]
        area = (uy * vz - uz * vy) ** 2 + (uz * vx - ux * vz) ** 2 + (ux * vy - uy * vx) ** 2
        side = np.maximum(ux * ux + uy * uy + uz * uz, vx * vx + vy * vy + vz * vz)
        flat[start : start + _TRIANGLES_AT_ONCE] = area <= side * _THINNEST_MM**2
    return flat


def _without_folds(faces: Indices) -> Indices:
    """Drop triangles that lost a corner, and pairs that lie back to back."""
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    _, which, counts = np.unique(np.sort(faces), axis=0, return_inverse=True, return_counts=True)
    return faces[counts[which.reshape(-1)] % 2 == 1]


def _flip(vertices: Points, faces: Indices) -> bool:
    """Swap the long side of each flat triangle for the other diagonal, in place. False if none could be."""
    flat = np.flatnonzero(_flat(vertices, faces))
    near = np.flatnonzero(np.isin(faces, faces[flat]).any(axis=1))
    side_of = {
        (face[k], face[(k + 1) % 3]): i for i, face in zip(near, faces[near], strict=True) for k in range(3)
    }
    changed: set[np.integer] = set()
    for index in flat:
        corners = vertices[faces[index]]
        longest = np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1).argmax()
        a, b, middle = np.roll(faces[index], -longest)
        other = side_of.get((b, a))
        if other is None or index in changed or other in changed:
            continue
        far = faces[other].sum() - a - b
        if far != middle and (middle, far) not in side_of:
            faces[index], faces[other] = (middle, a, far), (middle, far, b)
            side_of[middle, far], side_of[far, middle] = other, index
            changed |= {index, other}
    return bool(changed)
