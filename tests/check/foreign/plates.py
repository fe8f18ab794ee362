"""Plates as lists of rings, and the designs that they are made for."""

import math
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

WAVELENGTH = 299.792458 / 30
FOCUS, BASE, CORE, FOIL, SPACING = 50.0, 2.0, 0.8, 0.035, 4.0
_COMMON = {"name": "design", "frequency": 30, "focal_length": FOCUS}
LENS = _COMMON | {"type": "quarter-wave", "diameter": 80, "permittivity": 2.7, "base_thickness": BASE}
BOARD = _COMMON | {"type": "binary", "diameter": 130, "thickness": CORE, "board.copper": FOIL}
STACK = BOARD | {"type": "stacked-3d", "form": "multilayer", "layers": 2, "spacing": SPACING}
STACK |= {"diameter": 100, "mount.flange": 0, "mount.holes": 0}


class Curve(NamedTuple):
    x: float
    a: float
    b: float

    def grown(self, by):
        return Curve(self.x, self.a + by, self.b + by)

    def points(self, sides=None):
        """Anticlockwise. Chords stray by 0.004 mm unless `sides` is given."""
        sides = sides or math.ceil(math.pi / math.acos(1 - 0.004 / self.a))
        angles = np.arange(sides) * math.tau / sides
        return np.column_stack([self.x + self.a * np.cos(angles), self.b * np.sin(angles)])


class Ring(NamedTuple):
    inner: Curve | None
    outer: Curve
    bottom: float
    top: float
    body: str


@dataclass(frozen=True)
class Plate:
    rings: tuple[Ring, ...]
    rim: Curve
    """Rings that cross it are trimmed."""
    sides: int | None = None
    cut: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    """The corners of a box that is taken away."""
    scale: tuple[float, float, float] = (1, 1, 1)

    @property
    def bodies(self):
        names = dict.fromkeys(ring.body for ring in self.rings)
        return {name: [ring for ring in self.rings if ring.body == name] for name in names}

    def crosses_rim(self, ring):
        return abs(ring.outer.x) + ring.outer.a > self.rim.a

    def scaled(self, factor):
        return replace(self, scale=(factor,) * 3)

    def with_ring(self, index, **changes):
        rings = list(self.rings)
        rings[index] = rings[index]._replace(**changes)
        return replace(self, rings=tuple(rings))

    def without_ring(self, index):
        return replace(self, rings=self.rings[:index] + self.rings[index + 1 :])

    def with_edge_moved(self, index, by):
        """Moves a ring's outer edge, and with it the inner edge of a ring that it touches."""
        edge = self.rings[index].outer

        def moved(curve):
            return curve.grown(by) if curve == edge else curve

        return replace(
            self, rings=tuple(r._replace(inner=moved(r.inner), outer=moved(r.outer)) for r in self.rings)
        )


def bands(levels, rim, frequency=30, focus=FOCUS, angle=0, paraxial=False, concentric=False):
    """Each band's inner and outer curve. On a round plate the last ends at the rim."""
    sin, cos, inner = math.sin(math.radians(angle)), math.cos(math.radians(angle)), None
    x, y = rim.points().T
    for step in count(1):
        d = step * 299.792458 / frequency / levels
        b = math.sqrt(2 * focus * d + (0 if paraxial else d * d if concentric else (d / cos) ** 2))
        outer = Curve(0 if concentric else d * sin / cos**2, b / cos, b)
        if (np.hypot((x - outer.x) / outer.a, y / outer.b) <= 1).all():
            yield inner, outer if angle else rim
            return
        yield inner, outer
        inner = outer


def lens(diameter=80, permittivity=2.7, reverse=False, by_level=False, **optics):
    rim, angle = Curve(0, diameter / 2, diameter / 2), math.radians(optics.get("angle", 0))
    wavelength = 299.792458 / optics.get("frequency", 30)
    step = wavelength / 4 / (math.sqrt(permittivity - math.sin(angle) ** 2) - math.cos(angle))
    rings = []
    for band, curves in enumerate(bands(4, rim, **optics)):
        level = 3 - band % 4 if reverse else band % 4
        rings.append(Ring(*curves, 0, BASE + (3 - level) * step, f"LEVEL_{level}" if by_level else "lens"))
    return Plate(tuple(rings), rim)


def board(diameter=130, center="open", lift=0.0, prefix="", **optics):
    """Copper rings, which run right to the rim, and last the core."""
    rim, top = Curve(0, diameter / 2, diameter / 2), lift + CORE
    copper = list(bands(2, rim, **optics))[center == "open" :: 2]
    rings = [Ring(*curves, top, top + FOIL, f"{prefix}copper-top") for curves in copper]
    return Plate((*rings, Ring(None, rim, lift, top, f"{prefix}core")), rim)


def stack(swapped=False):
    """The two boards of STACK, from the feed."""
    depths = (SPACING, 0) if swapped else (0, SPACING)
    return [
        board(100, lift=lift, prefix=f"layer{number}-", focus=FOCUS + depth)
        for number, lift, depth in zip((1, 2), (SPACING, 0), depths, strict=True)
    ]
