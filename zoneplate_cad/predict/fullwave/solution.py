"""A scene solved on one grid: its gains and its pattern."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from zoneplate_cad.predict.fullwave import waves
from zoneplate_cad.predict.fullwave.grid import WAVENUMBER, Grid
from zoneplate_cad.predict.fullwave.medium import medium_of
from zoneplate_cad.predict.fullwave.scene import Complexes, Reals, Scene
from zoneplate_cad.predict.fullwave.system import Equations

_ON_AXIS = np.zeros(1)
_ANGLES_AT_ONCE = 256
_PARAXIAL_RADII = 12


class Solution:
    """Gains are power ratios, of the total field: the feed's spillover is in them."""

    def __init__(self, scene: Scene, grid: Grid) -> None:
        self.scene, self.grid = scene, grid
        plate = Equations(grid).factorise(medium_of(scene.rings, grid))
        sent = waves.sample(grid, plate.lit, partial(waves.feed_field, scene))
        returning = waves.sample(grid, plate.lit, partial(waves.returning_field, scene))
        probe = waves.sample(grid, plate.lit, partial(waves.dipole_field, scene.feed_z))

        self.currents = plate.scatter(sent).currents
        self.gain = gain_of(scene, direct_field(scene) + waves.reaction(self.currents, returning))

        focused = waves.reaction(plate.scatter(returning).currents, probe)
        if _direct_path(scene):
            focused += waves.returning_field(scene, _ON_AXIS, np.array([scene.feed_z]))[0][0]
        at_plate = waves.returning_field(scene, _ON_AXIS, np.array([scene.plate_z]))[0][0]
        self.focal_gain = float(abs(focused / at_plate) ** 2)

    def pattern(self, angles: Reals) -> Reals:
        """The gain in the E plane and the H plane, as two rows, at angles from the beam in radians.

        With a second focus it is taken on the sphere through that focus.
        """
        distance = self.scene.image_distance
        if distance is None:
            field = self._far_field(angles, self.currents, 1)
        elif distance < _PARAXIAL_RADII * self.grid.r.lines[-1]:
            field = self._near_field(angles, distance)
        else:
            r, z, _ = self.grid.places
            feed = self._focusing(_ON_AXIS, np.array([self.scene.feed_z]), distance)[0]
            field = self._far_field(angles, self.currents * self._focusing(r, z, distance), feed)
        return 4 * math.pi * abs(field) ** 2 / self.scene.feed.total_power

    def _far_field(self, angles: Reals, currents: Complexes, feed_weight: complex) -> Complexes:
        """R·exp(−ikR)·E of the currents and the feed."""
        scene = self.scene
        from_z = angles if scene.beam > 0 else math.pi - angles
        batches = np.array_split(from_z, math.ceil(len(angles) / _ANGLES_AT_ONCE))
        field = np.hstack([waves.far_field(self.grid, currents, batch) for batch in batches])
        cosine = np.cos(from_z)
        field += feed_weight * scene.feed.amplitude(cosine) * np.exp(-1j * WAVENUMBER * scene.feed_z * cosine)
        field[0] *= scene.beam  # the unit vector θ̂ is −x̂ at the far pole
        return field

    def _focusing(self, r: Reals, z: Reals, distance: float) -> Complexes:
        """How the way to a distant focus differs from the way to infinity."""
        along = distance - self.scene.beam * (z - self.scene.plate_z)
        way = np.hypot(r, along)
        return distance / way * np.exp(1j * WAVENUMBER * (way - along))

    def _near_field(self, angles: Reals, distance: float) -> Complexes:
        """distance·E_x, from the plane waves that the far field stands for. Valid beyond the plate."""
        scene = self.scene
        reach = distance + abs(scene.plate_z - scene.feed_z) + self.grid.r.lines[-1]
        points, weights = special.roots_legendre(64 + math.ceil(WAVENUMBER * reach))
        slant = (points + 1) * math.pi / 4
        e_plane, h_plane = self._far_field(slant, self.currents, 1)
        cosine, sine = np.cos(slant), np.sin(slant)
        j0, _, j2 = waves.bessels(WAVENUMBER * distance * np.outer(np.sin(angles), sine))
        depth = scene.beam * scene.plate_z + distance * np.cos(angles)
        travel = np.exp(1j * WAVENUMBER * np.outer(depth, cosine)) * sine * weights * math.pi / 4
        even, odd = (travel * j0) @ (e_plane * cosine + h_plane), (travel * j2) @ (e_plane * cosine - h_plane)
        return 0.5j * WAVENUMBER * distance * np.array([even - odd, even + odd])


def direct_field(scene: Scene) -> complex:
    """What the feed alone sends along the beam, scaled and phased like `reaction` with the returning wave."""
    if not _direct_path(scene):
        return 0
    if scene.image_distance is None:
        phase = np.exp(-1j * WAVENUMBER * scene.beam * scene.feed_z)
        return complex(scene.feed.amplitude(scene.beam) * phase)
    image_z = np.array([scene.plate_z + scene.beam * scene.image_distance])
    return complex(scene.image_distance * waves.feed_field(scene, _ON_AXIS, image_z)[0][0])


def gain_of(scene: Scene, field: complex) -> float:
    return 4 * math.pi * abs(field) ** 2 / scene.feed.total_power


def _direct_path(scene: Scene) -> bool:
    """A reflector's second focus may lie on the feed itself, so there only the reflected wave counts."""
    return scene.beam > 0 or scene.image_distance is None
