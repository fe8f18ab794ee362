"""The skin of a Relief: its level faces and upright walls, which meet edge to edge.

Meshes and STEP solids are both built from it, so neither needs a boolean operation.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from zoneplate_cad.geometry.shapes import Cell, Contour, Point, Region, Relief, Segment, contour_area

# CAD kernels take time quadratic in the holes of one face, so a perforated plate keeps its strips.
_MOST_HOLES_IN_JOINED_FACE = 100
_HEIGHT_DECIMALS = 7


@dataclass(frozen=True)
class Flat:
    """A level face."""

    region: Region
    z_mm: float
    faces_up: bool
    piece: int


@dataclass(frozen=True)
class Wall:
    """An upright face, with the material on the left of its segment."""

    segment: Segment
    bottom_mm: float
    top_mm: float
    piece: int


@dataclass(frozen=True)
class Skin:
    """Faces with the same `piece` close one connected solid."""

    flats: tuple[Flat, ...]
    walls: tuple[Wall, ...]
    heights_at: dict[Point, list[float]]
    """Where walls begin or end above each corner, in rising order."""

    def stops(self, wall: Wall, corner: Point) -> list[float]:
        """The heights at which a wall's upright edge is split, so that no face ends in its middle."""
        return [z for z in self.heights_at[corner] if wall.bottom_mm <= z <= wall.top_mm]


def runs_forward(segment: Segment) -> bool:
    """True for exactly one of a segment and its reverse."""
    return not segment.clockwise if segment.ellipse else segment.start < segment.end


def skin_of(relief: Relief) -> Skin:
    # Heights that differ only by the rounding of a sum are one height.
    cells = [
        Cell(cell.region, round(cell.bottom_mm, _HEIGHT_DECIMALS), round(cell.top_mm, _HEIGHT_DECIMALS))
        for cell in relief.cells
    ]
    cells = [cell for cell in cells if cell.top_mm > cell.bottom_mm]
    owner = {segment: index for index, cell in enumerate(cells) for segment in _segments(cell.region)}
    across = {segment: owner.get(segment.reversed()) for segment in owner}
    neighbours = {(owner[segment], other) for segment, other in across.items() if other is not None}
    piece = _groups(len(cells), ((a, b) for a, b in neighbours if _overlap(cells[a], cells[b])))

    walls = []
    heights: dict[Point, set[float]] = defaultdict(set)
    for segment, index in owner.items():
        other = across[segment]
        for bottom, top in _exposed(cells[index], None if other is None else cells[other]):
            walls.append(Wall(segment, bottom, top, piece[index]))
            heights[segment.start].update((bottom, top))
            heights[segment.end].update((bottom, top))

    flats = []
    for faces_up in (False, True):
        z = [cell.top_mm if faces_up else cell.bottom_mm for cell in cells]
        level: dict[int, list[Region]] = defaultdict(list)
        for index, first in enumerate(_groups(len(cells), ((a, b) for a, b in neighbours if z[a] == z[b]))):
            level[first].append(cells[index].region)
        for first, regions in level.items():
            flats += [Flat(region, z[first], faces_up, piece[first]) for region in _joined(regions)]
    return Skin(tuple(flats), tuple(walls), {corner: sorted(zs) for corner, zs in heights.items()})


def _segments(region: Region) -> Iterator[Segment]:
    for contour in region.contours:
        yield from contour


def _overlap(a: Cell, b: Cell) -> bool:
    return max(a.bottom_mm, b.bottom_mm) < min(a.top_mm, b.top_mm)


def _exposed(cell: Cell, neighbour: Cell | None) -> list[tuple[float, float]]:
    """The spans of height that the cell fills and its neighbour does not."""
    if neighbour is None or not _overlap(cell, neighbour):
        return [(cell.bottom_mm, cell.top_mm)]
    spans = [(cell.bottom_mm, neighbour.bottom_mm), (neighbour.top_mm, cell.top_mm)]
    return [(bottom, top) for bottom, top in spans if top > bottom]


def _groups(count: int, links: Iterable[tuple[int, int]]) -> list[int]:
    """For each item, the first item that a chain of links reaches."""
    parent = list(range(count))

    def root(item: int) -> int:
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    for a, b in links:
        first, second = sorted((root(a), root(b)))
        parent[second] = first
    return [root(item) for item in range(count)]


def _joined(regions: list[Region]) -> list[Region]:
    """Touching regions as one; or as they are, if that one would pinch or have too many holes."""
    if len(regions) == 1:
        return regions
    segments = [segment for region in regions for segment in _segments(region)]
    inner = {segment.reversed() for segment in segments}
    border = [segment for segment in segments if segment not in inner]
    leaving = {segment.start: segment for segment in border}
    if len(leaving) < len(border):
        return regions
    contours: list[Contour] = []
    for segment in border:
        chain, corner = [], segment.start
        while corner in leaving:
            chain.append(leaving.pop(corner))
            corner = chain[-1].end
        if chain:
            contours.append(tuple(chain))
    if len(contours) - 1 > _MOST_HOLES_IN_JOINED_FACE:
        return regions
    outer = max(contours, key=contour_area)
    return [Region(outer, tuple(contour for contour in contours if contour is not outer))]
