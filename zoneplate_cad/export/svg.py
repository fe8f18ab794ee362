"""SVG at 1:1: artwork for etching and cutting, and the drawing that shows where each tile goes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from zoneplate_cad.export.artwork import Layers, bounds, quarters
from zoneplate_cad.export.markup import number, xml_text
from zoneplate_cad.geometry.layout import Layout, Part
from zoneplate_cad.geometry.shapes import Outline, Point, Region, whole_ellipse

_HAIRLINE = 'fill="none" stroke="{}" stroke-width="0.1"'
_STYLES = {
    "COPPER_TOP": 'fill="#000000" fill-rule="evenodd" stroke="none"',
    "OUTLINE": _HAIRLINE.format("#0066ff"),
    "HOLES": _HAIRLINE.format("#0066ff"),
    "LABEL": 'fill="#0066ff" fill-rule="evenodd" stroke="none"',
}
_ZONE_STYLE = _HAIRLINE.format("#ff0000")
_TILE_FILLS = ("#dbe9f6", "#fde9d4", "#dff0d8", "#f3dff0", "#fbf5cf")


def write_svg(name: str, layers: Layers, outline: Outline) -> bytes:
    """The side that faces the feed, on a page the size of the outline. A ground plane needs no artwork."""
    groups = [
        _group(layer, _STYLES.get(layer, _ZONE_STYLE), map(_shape, regions))
        for layer, regions in layers.items()
        if layer != "COPPER_BOTTOM"
    ]
    return _page(name, bounds(outline), groups)


def write_assembly(layout: Layout, tiles: Sequence[Part]) -> bytes:
    """The tiles in their places, numbered as their files are, over the zones' edges."""
    from shapely import maximum_inscribed_circle

    left, bottom, right, top = bounds(layout.outline)
    size = max(right - left, top - bottom)
    shapes, numbers = [], []
    for index, tile in enumerate(tiles):
        fill = f'fill="{_TILE_FILLS[index % len(_TILE_FILLS)]}"'
        shapes.append(_group(xml_text(tile.name), fill, [_shape(tile.footprint)]))
        room = maximum_inscribed_circle(tile.footprint.polygon(size / 2000), size / 500)
        (x, y), height = room.coords[0], min(size / 15, max(room.length, size / 80))
        numbers.append(_text((x, y - height / 3), height, tile.name.removeprefix("tile")))
    edges = (_shape(Region(region.outer)) for band in layout.bands for region in band.regions)
    holes = (_shape(Region(hole.contour())) for hole in layout.holes)
    caption = [
        f"{layout.design.name[:40]}: {len(tiles)} tiles, {right - left:.1f} × {top - bottom:.1f} mm",
        "Seen from above, as printed. x points right and y up.",
    ]
    margin, line = size / 20, f'stroke-width="{number(size / 1000)}"'
    lines = [
        _text((layout.outline.center_x_mm, bottom - row * margin), size / 40, text)
        for row, text in enumerate(caption, 1)
    ]
    groups = [
        _group("TILES", f'stroke="#000000" fill-rule="evenodd" {line}', shapes),
        _group("ZONES", f'fill="none" stroke="#000000" stroke-opacity="0.15" {line}', edges),
        _group("HOLES", f'fill="#ffffff" stroke="#777777" {line}', holes),
        _group("NUMBERS", 'font-family="sans-serif" text-anchor="middle"', [*numbers, *lines]),
    ]
    half_width, middle = size / 2 + margin, layout.outline.center_x_mm
    page = (middle - half_width, bottom - 3 * margin, middle + half_width, top + margin)
    return _page(f"{layout.design.name}: assembly", page, groups)


def _page(title: str, box: tuple[float, float, float, float], groups: Iterable[str]) -> bytes:
    left, bottom, right, top = box
    width, height = number(right - left), number(top - bottom)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<svg xmlns="http://www.w3.org/2000/svg" version="1.1" width="{width}mm" height="{height}mm" '
        f'viewBox="{_point((left, top))} {width} {height}">\n'
        f"<title>{xml_text(title)}</title>\n{''.join(groups)}</svg>\n"
    ).encode()


def _group(name: str, style: str, elements: Iterable[str]) -> str:
    return f'<g id="{name}" {style}>\n{"".join(elements)}</g>\n'


def _text(at: Point, height_mm: float, text: str) -> str:
    x, y, size = map(number, (at[0], -at[1], height_mm))
    return f'<text x="{x}" y="{y}" font-size="{size}">{xml_text(text)}</text>\n'


def _shape(region: Region) -> str:
    disc = None if region.holes else whole_ellipse(region.outer)
    if disc and disc.is_circle:
        x, y, radius = map(number, (disc.center_x_mm, -disc.center_y_mm, disc.semi_x_mm))
        return f'<circle cx="{x}" cy="{y}" r="{radius}"/>\n'
    steps = []
    for contour in region.contours:
        steps.append(f"M{_point(contour[0].start)}")
        for piece in (piece for segment in contour for piece in quarters(segment)):
            if piece.ellipse:
                radii = f"{number(piece.ellipse.semi_x_mm)} {number(piece.ellipse.semi_y_mm)}"
                steps.append(f"A{radii} 0 0 {int(piece.clockwise)} {_point(piece.end)}")
            else:
                steps.append(f"L{_point(piece.end)}")
        steps.append("Z")
    return f'<path d="{" ".join(steps)}"/>\n'


def _point(point: Point) -> str:
    """SVG's y runs down the page."""
    return f"{number(point[0])} {number(-point[1])}"
