"""Triangles for a face, from the loops of points that bound it. They turn as the loops do."""

from __future__ import annotations

import math
from collections import defaultdict

import mapbox_earcut
import numpy as np
import shapely
from numpy.typing import NDArray

from zoneplate_cad.check.readers.meshes import merge_points

Indices = NDArray[np.int64]
_Flat = NDArray[np.complex128]
_SAME_ANGLE = 1e-7


class NotSimpleError(Exception):
    """The solid is faulty, or needs a general mesher."""


class CrossingError(NotSimpleError):
    """A face's edges cross each other, which healing would hide."""


def loops(edges: list[Indices]) -> list[Indices]:
    """Directed edges, in any order, as closed loops that do not repeat their first point."""
    leaving = defaultdict(list)
    for edge in edges[::-1]:
        leaving[edge[0]].append(edge)
    found = []
    for start in list(leaving):
        run, at = [], start
        while leaving[at]:
            edge = leaving[at].pop()
            run.append(edge[:-1])
            at = edge[-1]
        if at != start:
            raise NotSimpleError
        if run:
            found.append(np.concatenate(run))
    return found


def loop(edges: list[Indices]) -> Indices:
    found = loops(edges)
    if len(found) != 1 or len(found[0]) < 3:
        raise NotSimpleError
    return found[0]


def fan(rim: Indices, apex: int) -> Indices:
    return np.column_stack([rim, _next(rim), np.full(len(rim), apex)])


def flat(bounds: list[Indices], points: _Flat, chord_mm: float) -> Indices:
    """A plane face. `points` holds the loops' points, one loop after another."""
    indices = np.concatenate(bounds)
    if len(bounds) == 2 and (ring := _annulus(len(bounds[0]), points)) is not None:
        return indices[ring]
    parts = np.split(np.arange(len(points)), np.cumsum([len(bound) for bound in bounds[:-1]]))
    areas = [np.vdot(points[part], _next(points[part])).imag for part in parts]
    outer = int(np.argmax(np.abs(areas)))
    parts.insert(0, parts.pop(outer))
    order = np.concatenate(parts)
    rows = points[order].view(float).reshape(-1, 2)
    ends = np.cumsum([len(part) for part in parts])
    shell, *holes = np.split(rows, ends[:-1])
    polygon = shapely.polygons(
        shapely.linearrings(shell), [shapely.linearrings(hole) for hole in holes] or None
    )
    if not polygon.is_valid:
        # Chords may cross where curves only touch, but that encloses next to no area.
        overlap = abs(shapely.make_valid(polygon).area - abs(sum(areas)) / 2)
        raise CrossingError if overlap > polygon.length * chord_mm else NotSimpleError
    triangles = order[mapbox_earcut.triangulate_float64(rows, ends.astype(np.uint32)).reshape(-1, 3)]
    if len(triangles) != len(points) + 2 * len(holes) - 2:
        # Ear clipping skips points that lie in a line, which would leave cracks to the next face.
        pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
        corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
        _, places = merge_points(np.pad(np.concatenate([rows, corners]), ((0, 0), (0, 1))))
        first = np.zeros(places.max() + 1, dtype=np.int64)
        first[places[: len(rows)]] = order
        triangles = first[places[len(rows) :]].reshape(-1, 3)
    turn = _twice_areas(points, triangles).sum()
    if not math.isclose(abs(turn), abs(sum(areas)), rel_tol=1e-6):
        raise NotSimpleError
    return indices[triangles if turn * areas[outer] > 0 else triangles[:, ::-1]]


def wall(bounds: list[Indices], local: NDArray[np.float64]) -> Indices:
    """A face that is straight along its axis, which is the z of the loops' points in `local`."""
    indices, angles = np.concatenate(bounds), np.arctan2(local[:, 1], local[:, 0])
    if len(bounds) == 2:
        triangles = _between_rims(len(bounds[0]), angles)
    else:
        triangles = _patch(angles, local[:, 2]) if len(bounds) == 1 else None
    if triangles is None:
        raise NotSimpleError
    return indices[triangles]


def _annulus(count: int, points: _Flat) -> Indices | None:
    """A strip between two loops that go round one centre. Ear clipping is slow on a thin ring."""
    inner = min(points[:count], points[count:], key=lambda part: np.ptp(part.real))
    triangles = _between_rims(count, np.angle(points - inner.mean()))
    if triangles is None:
        return None
    areas = _twice_areas(points, triangles)
    return triangles if areas.min() > 0 or areas.max() < 0 else None


def _between_rims(count: int, angles: NDArray[np.float64]) -> Indices | None:
    """A strip between two loops that each go once round, in opposite senses and never back."""
    one, other = np.arange(count), np.arange(len(angles) - 1, count - 1, -1)
    sense = math.copysign(1, math.remainder(angles[1] - angles[0], math.tau))
    turned = (sense * (angles - angles[0]) + _SAME_ANGLE) % math.tau
    start = turned[other].argmin()
    other = np.concatenate([other[start:], other[: start + 1]])
    one = np.append(one, 0)
    along_one, along_other = turned[one], turned[other]
    along_one[-1] += math.tau
    along_other[-1] += math.tau
    if min((along_one[1:] - along_one[:-1]).min(), (along_other[1:] - along_other[:-1]).min()) <= 0:
        return None
    return _zip(one, along_one[1:] + along_one[:-1], other, along_other[1:] + along_other[:-1])


def _patch(angles: NDArray[np.float64], heights: NDArray[np.float64]) -> Indices | None:
    """Part of a wall: two arcs, one above the other, and the upright sides that join their ends."""
    steps = (_next(angles) - angles + math.pi) % math.tau - math.pi
    signs = np.sign(steps) * (np.abs(steps) > _SAME_ANGLE)
    (starts,) = np.nonzero((signs > 0) & (np.roll(signs, 1) <= 0))
    if len(starts) != 1:
        return None
    order = np.roll(np.arange(len(angles)), -starts[0])
    along = np.concatenate([[0], np.cumsum(steps[order][:-1])])
    split = int((signs > 0).sum()) + 1
    if split < 3 or split == len(order):
        return None
    keys = along[1:split] + along[: split - 1]
    keys[0], keys[-1] = -math.inf, math.inf
    back = along[split:][::-1]
    triangles = _zip(
        np.arange(split),
        keys,
        np.arange(split, len(order))[::-1],
        np.maximum.accumulate(back[1:] + back[:-1]),
    )
    areas = _twice_areas(along + 1j * heights[order], triangles)
    return order[triangles] if areas.min() > 0 or areas.max() < 0 else None


def _zip(one: Indices, one_keys: np.ndarray, other: Indices, other_keys: np.ndarray) -> Indices:
    """Join two chains that run the same way, taking their segments in the order of the keys."""
    apexes = other[np.searchsorted(other_keys, one_keys, "left")]
    other_apexes = one[np.searchsorted(one_keys, other_keys, "right")]
    triangles = np.empty((len(apexes) + len(other_apexes), 3), dtype=np.int64)
    triangles[: len(apexes)].T[:] = one[:-1], one[1:], apexes
    triangles[len(apexes) :].T[:] = other[1:], other[:-1], other_apexes
    return triangles


def _twice_areas(points: _Flat, triangles: Indices) -> NDArray[np.float64]:
    a, b, c = points[triangles.T]
    return ((b - a).conj() * (c - a)).imag


def _next(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values[1:], values[:1]])
