"""The feed: a Huygens source at a complex position, with the pattern ½(1 + cos θ)·exp(kb·(cos θ − 1)).

It is an exact solution of Maxwell's equations, so both prediction methods can share it. Its pattern is
the same in every plane and it has no sidelobes, which flatters a real horn a little.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoneplate_cad.errors import InputError, problem
from zoneplate_cad.geometry.layout import Layout
from zoneplate_cad.geometry.shapes import Ellipse

HALF_POWER_DB = 10 * math.log10(2)
_RIM_SAMPLES = 360


@dataclass(frozen=True)
class FeedPattern:
    kb: float
    """The wavenumber times the imaginary part of the position.

    0 is a bare Huygens source. A negative value widens that pattern, for a taper less than it gives.
    """

    @classmethod
    def from_edge_taper(cls, taper_db: float, rim_angle_deg: float) -> FeedPattern:
        """The pattern that is `taper_db` down at the rim. The longer way to the rim is not counted."""
        if not 0 < rim_angle_deg < 180:
            raise InputError(problem("rim_angle_deg", rim_angle_deg, "it must lie between 0 and 180"))
        if not 0 <= taper_db < math.inf:
            raise InputError(problem("feed.edge_taper", taper_db, "give the drop at the rim, 0 dB or more"))
        haversine = math.sin(math.radians(rim_angle_deg) / 2) ** 2
        return cls((taper_db * math.log(10) / 20 + math.log1p(-haversine)) / (2 * haversine))

    @classmethod
    def from_beamwidth(cls, beamwidth_deg: float) -> FeedPattern:
        """The pattern with this full width at half power."""
        if not 0 < beamwidth_deg < 360:
            raise InputError(problem("feed.beamwidth", beamwidth_deg, "it must lie between 0 and 360 deg"))
        return cls.from_edge_taper(HALF_POWER_DB, beamwidth_deg / 2)

    def amplitude(self, cosine: ArrayLike) -> NDArray[np.float64]:
        """The field at this cosine of the angle from the aim; 1 along the aim."""
        c = np.asarray(cosine, dtype=float)
        return (1 + c) / 2 * np.exp(self.kb * (c - 1))

    def power_within(self, angle_deg: float) -> float:
        """The integral of `amplitude`² over the cone of this half-angle, in steradians."""
        span = 1 - math.cos(math.radians(angle_deg))
        if self.kb > 0:
            span = min(span, 20 / self.kb)  # beyond it lies exp(−40) of the power
        points, weights = np.polynomial.legendre.leggauss(48)
        return float(math.pi * span * weights @ self.amplitude(1 - span * (points + 1) / 2) ** 2)

    @property
    def total_power(self) -> float:
        """The integral of `amplitude`² over the sphere. A far field F·exp(ikR)/R has the gain 4π|F|²/this."""
        return self.power_within(180)

    @property
    def gain_dbi(self) -> float:
        return 10 * math.log10(4 * math.pi / self.total_power)


def rim_angle_deg(layout: Layout) -> float:
    """The mean angle between the feed's aim and the aperture's rim."""
    rim = layout.aperture
    turn = (np.arange(_RIM_SAMPLES) + 0.5) * math.tau / _RIM_SAMPLES
    x, y = np.cos(turn), np.sin(turn)
    if isinstance(rim, Ellipse):
        x, y = rim.center_x_mm + rim.semi_x_mm * x, rim.semi_y_mm * y
    else:
        reach = 1 / np.maximum(abs(x) / rim.semi_x_mm, abs(y) / rim.semi_y_mm)
        x, y = reach * x, reach * y
    rays = np.column_stack([x, y, np.full_like(x, layout.rim_z_mm)]) - layout.feed_mm
    across = np.linalg.norm(np.cross(rays, layout.feed_aim), axis=1)
    return math.degrees(np.arctan2(across, rays @ layout.feed_aim).mean())


def feed_for(layout: Layout) -> FeedPattern:
    """The feed that a design asks for."""
    feed = layout.design.feed
    if feed.beamwidth_deg is not None:
        return FeedPattern.from_beamwidth(feed.beamwidth_deg)
    assert feed.edge_taper_db is not None
    return FeedPattern.from_edge_taper(feed.edge_taper_db, rim_angle_deg(layout))
