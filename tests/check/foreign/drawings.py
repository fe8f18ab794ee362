"""Plates as DXF from ezdxf, and as Gerber and SVG written out here."""

import ezdxf
import numpy as np
import shapely
from shapely import affinity


def layers(plate):
    """Filled areas by the name that a drawing gives them. A board's core is its outline."""

    def area(ring):
        holes = [ring.inner.points(plate.sides)] if ring.inner else []
        face = shapely.Polygon(ring.outer.points(plate.sides), holes)
        return face & shapely.Polygon(plate.rim.points()) if plate.crosses_rim(ring) else face

    found = {}
    for name, rings in plate.bodies.items():
        filled = shapely.union_all([area(ring) for ring in rings])
        if plate.cut and "copper" in name:
            filled -= shapely.box(*plate.cut[0][:2], *plate.cut[1][:2])
        layer = "Outline" if "core" in name else "Top Copper" if "copper" in name else name
        found[layer] = affinity.scale(filled, *plate.scale[:2], origin=(0, 0))
    return found


def loops(area):
    """Outermost first, each with whether it is a hole."""
    parts = sorted(shapely.get_parts(area), key=lambda part: -shapely.Polygon(part.exterior).area)
    return [
        (np.array(ring.coords), index > 0)
        for part in parts
        for index, ring in enumerate([part.exterior, *part.interiors])
    ]


def save_dxf(areas, folder, stem="Drawing1", inches=False):
    document = ezdxf.new(units=1 if inches else 4)
    for name, area in areas.items():
        for points, _ in loops(area):
            points = points[:-1] / (25.4 if inches else 1)
            document.modelspace().add_lwpolyline(points.tolist(), close=True, dxfattribs={"layer": name})
    document.saveas(path := folder / f"{stem}.dxf")
    return [path]


def save_svg(areas, folder, stem="drawing", inches=False):
    left, low, right, high = shapely.total_bounds(list(areas.values()))
    unit, size = ("in", 25.4) if inches else ("mm", 1)
    width, height, groups = (right - left) / size, (high - low) / size, []
    for name, area in areas.items():
        outlines = (" ".join(f"{x / size:.9f},{-y / size:.9f}" for x, y in ring) for ring, _ in loops(area))
        paint = 'fill="none" stroke="black"' if name == "Outline" else 'fill-rule="evenodd"'
        path = "".join(f"M{outline}Z" for outline in outlines)
        groups.append(f'<g id="{name.replace(" ", "_")}"><path {paint} d="{path}"/></g>')
    (path := folder / f"{stem}.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.9f}{unit}" height="{height:.9f}{unit}" '
        f'viewBox="{left / size:.9f} {-high / size:.9f} {width:.9f} {height:.9f}">{"".join(groups)}</svg>'
    )
    return [path]


class Gerber:
    """The lines of one Gerber file. Its methods take millimetres."""

    def __init__(self, inches=False):
        self.unit = 25.4 if inches else 1
        self.lines = ["%FSLAX46Y46*%", f"%MO{'IN' if inches else 'MM'}*%", "G75*"]

    def number(self, mm):
        return round(mm / self.unit * 1e6)

    def pen(self, diameter):
        code = 10 + len(self.lines)
        self.lines += [f"%ADD{code}C,{diameter / self.unit:.6f}*%", f"D{code}*"]

    def polarity(self, clear):
        self.lines.append("%LPC*%" if clear else "%LPD*%")

    def trace(self, points):
        self.lines.append("G01*")
        for index, (x, y) in enumerate(points):
            self.lines.append(f"X{self.number(x)}Y{self.number(y)}D0{1 if index else 2}*")

    def circle(self, radius):
        r = self.number(radius)
        self.lines += [f"X{r}Y0D02*", "G03*", f"X{r}Y0I{-r}J0D01*"]

    def region(self, draw, shape):
        self.lines.append("G36*")
        draw(shape)
        self.lines.append("G37*")

    def save(self, path):
        path.write_text("\n".join([*self.lines, "M02*\n"]))
        return path


def save_gerber(areas, folder, stem="pcb", inches=False):
    copper, outline = Gerber(inches), Gerber(inches)
    for points, hole in loops(areas["Top Copper"]):
        copper.polarity(clear=hole)
        copper.region(copper.trace, points)
    outline.pen(0.1)
    outline.trace(loops(areas["Outline"])[0][0])
    return [copper.save(folder / f"{stem}.GTL"), outline.save(folder / f"{stem}.GKO")]
