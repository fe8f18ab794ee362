"""Hand-made solids that are hard to skin, each with its number of pieces."""

import math

from zoneplate_cad.geometry.shapes import Cell, Ellipse, Region, Relief, Segment, circle, polygon, reverse


def rings(edges, heights):
    holes = [(), *((reverse(edge),) for edge in edges[:-1])]
    return Relief(tuple(Cell(Region(e, h), *z) for e, h, z in zip(edges, holes, heights, strict=True)))


def arcs(ellipse, angles):
    corners = [ellipse.point(angle) for angle in angles]
    return tuple(Segment(a, b, ellipse) for a, b in zip(corners, corners[1:] + corners[:1], strict=True))


def squares(heights):
    """Unit squares, keyed by their lower left corners."""
    return Relief(
        tuple(
            Cell(Region(polygon([(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)])), *z)
            for (x, y), z in heights.items()
        )
    )


def lattice(count):
    holes = [reverse(circle(2 * i + 1, 2 * j + 1, 1).contour()) for i in range(count) for j in range(count)]
    side = 2 * count
    return Relief((Cell(Region(polygon([(0, 0), (side, 0), (side, side), (0, side)]), tuple(holes)), 0, 2),))


CIRCLES = [circle(0, 0, diameter).contour() for diameter in (10, 20, 30)]
SLANT = [(3 * k * math.cos(0.3), 3 * k * math.sin(0.3)) for k in range(8)]
RELIEFS = {
    "steps on both faces": (rings(CIRCLES, [(0, 5), (1, 3), (2, 6)]), 1),
    "heights that do not overlap": (rings(CIRCLES, [(0, 1), (2, 3), (0.5, 1.5)]), 3),
    "heights equal but for rounding": (rings(CIRCLES, [(0, 0.1 + 0.2), (0, 0.3), (0, 1)]), 1),
    "an empty cell": (rings(CIRCLES, [(0, 1), (0, 0), (0, 1)]), 2),
    "ellipses either way up, in arcs": (
        rings([arcs(Ellipse(1, 3, 6), [-2, 0.5, 1]), arcs(Ellipse(0, 12, 8), [3, -0.1])], [(0, 4), (1, 2)]),
        1,
    ),
    "a whole upright ellipse": (rings([Ellipse(1, 3, 6).contour(), CIRCLES[1]], [(0, 1), (0, 2)]), 1),
    "a ring a few chord errors wide": (
        rings([arcs(circle(0, 0, 200), [0.123]), circle(0, 0, 200.08).contour()], [(0, 1), (0, 2)]),
        1,
    ),
    "four heights at one corner": (
        squares({(0, 0): (0, 4), (1, 0): (0.5, 3), (1, 1): (1, 2), (0, 1): (0.2, 2.5)}),
        1,
    ),
    "corners in line on a slant": (Relief((Cell(Region(polygon([*SLANT, (0, 20)])), 0, 1),)), 1),
    "holes in line": (lattice(12), 1),
}
