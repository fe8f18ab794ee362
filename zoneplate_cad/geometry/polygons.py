"""Regions from shapely's polygons."""

from __future__ import annotations

from typing import TYPE_CHECKING

from zoneplate_cad.geometry.shapes import Region, polygon

if TYPE_CHECKING:
    import shapely


def region_of(shape: shapely.Polygon) -> Region:
    import shapely

    shape = shapely.orient_polygons(shape.normalize())
    return Region(polygon(shape.exterior.coords), tuple(polygon(hole.coords) for hole in shape.interiors))
