"""Triangles as a Mesh."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from zoneplate_cad.check.measured import Mesh

_MIXERS = (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9)


def merge_points(points: NDArray[np.floating]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The distinct points, and where each given one is among them.

    Sorting one hash a point is ten times faster than sorting rows.
    """
    points = points + 0.0  # −0 becomes 0
    bits = points.view(np.uint32 if points.dtype == np.float32 else np.uint64)
    keys = np.zeros(len(points), dtype=np.uint64)
    for axis, mixer in enumerate(_MIXERS):
        keys ^= bits[:, axis]
        keys ^= keys >> np.uint64(31)
        keys *= np.uint64(mixer)
    order = np.argsort(keys)
    keys = keys[order]
    fresh = np.concatenate([[True], keys[1:] != keys[:-1]])
    # Points keep the file's order, which the hash would scatter in memory.
    firsts = np.minimum.reduceat(order, np.flatnonzero(fresh))
    kept = np.zeros(len(points), dtype=bool)
    kept[firsts] = True
    places = np.empty(len(points), dtype=np.int64)
    places[order] = (np.cumsum(kept) - 1)[firsts][np.cumsum(fresh) - 1]
    distinct = points[kept]
    if not np.array_equal(distinct.take(places, axis=0), points):
        distinct, places = np.unique(points, axis=0, return_inverse=True)
    return distinct.astype(float), places.ravel()


def merged_mesh(name: str, vertices: NDArray[np.float64], faces: NDArray[np.int64]) -> Mesh:
    """A mesh of only the vertices that its faces use, each once."""
    used = np.zeros(len(vertices), dtype=bool)
    used[faces] = True
    distinct, places = merge_points(vertices[used])
    return Mesh(name, distinct, places[(np.cumsum(used) - 1)[faces]])


def placed(mesh: Mesh, matrix: NDArray[np.float64]) -> Mesh:
    """A mesh moved by a 4 × 4 matrix. A mirror image keeps its faces pointing outwards."""
    if np.array_equal(matrix, np.eye(4)):
        return mesh
    faces = mesh.faces if np.linalg.det(matrix[:3, :3]) >= 0 else mesh.faces[:, ::-1]
    return Mesh(mesh.name, mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3], faces)


def volume_mm3(vertices: NDArray[np.float64], faces: NDArray[np.int64]) -> float:
    x, y, z = (np.take(column - column[0], faces.T) for column in vertices.T)
    twice_area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    return float(twice_area @ z.sum(axis=0)) / 6


def joined(name: str, meshes: list[Mesh]) -> Mesh:
    starts = np.cumsum([0] + [len(mesh.vertices) for mesh in meshes[:-1]])
    faces = [mesh.faces + start for mesh, start in zip(meshes, starts, strict=True)]
    return Mesh(name, np.concatenate([mesh.vertices for mesh in meshes]), np.concatenate(faces))


def is_closed(mesh: Mesh) -> bool:
    """Whether every edge is run along as often one way as the other."""
    starts, ends, count = mesh.faces.ravel(), mesh.faces[:, [1, 2, 0]].ravel(), len(mesh.vertices)
    return np.array_equal(np.sort(starts * count + ends), np.sort(ends * count + starts))
