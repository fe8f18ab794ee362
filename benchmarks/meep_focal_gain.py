"""The focal gain of a body of revolution by Meep. Run it with the Python that has Meep, as Debian's does.

    /usr/bin/python3 benchmarks/meep_focal_gain.py < case.json

The case has `resolution` (cells per wavelength), `feed_z`, `beam` (1, or −1 for a reflector) and `rings`.
Each ring has `corners`, as [r, z] in wavelengths, and `permittivity` as [real, imaginary], or null for
metal. The result is the line of JSON among what Meep prints.

Meep gets the economies that our solver has: cylindrical coordinates with m = 1, and a cell that holds
only the plate, the way to the focus being left to its near-to-far transform. Of its two runs only the
one with the plate is timed, in processor time and without setting up.

In cylindrical coordinates Meep 1.25 smooths ε across upright walls but not across level faces, which snap
to its grid and make the result jump by a decibel between resolutions. So it is given ε already averaged.
"""

import cmath
import functools
import json
import math
import sys
import time
from collections.abc import Callable

import meep as mp
import numpy as np
from matplotlib.path import Path

ABSORBER = 1.0
GAP = 0.25
DECAYED = 1e-4
SAMPLES = 16


def metal(ring: dict) -> object:
    (inner, bottom), (outer, top) = np.min(ring["corners"], axis=0), np.max(ring["corners"], axis=0)
    inner = inner or -outer
    # Meep does not smooth metal, so a face that lies on grid points must be sure to hold them.
    size = mp.Vector3(outer - inner + 1e-4, mp.inf, top - bottom + 1e-4)
    return mp.Block(size, center=mp.Vector3((inner + outer) / 2, 0, (bottom + top) / 2), material=mp.metal)


def averaged(rings: list, resolution: int, rim: float, low: float, high: float) -> Callable:
    """A material function: ε over a cell about each point, harmonic along each field component."""
    step = 1 / (resolution * SAMPLES)
    r = (np.arange(-SAMPLES, round(rim / step) + SAMPLES) + 0.5) * step
    z = (np.arange(round(low / step) - SAMPLES, round(high / step) + SAMPLES) + 0.5) * step
    fine = np.ones((len(r), len(z)), dtype=np.complex64)
    for ring in rings:
        (inner, bottom), (outer, top) = np.min(ring["corners"], axis=0), np.max(ring["corners"], axis=0)
        i, j = np.meshgrid(
            np.flatnonzero((abs(r) > inner) & (abs(r) < outer)), np.flatnonzero((z > bottom) & (z < top))
        )
        inside = Path(ring["corners"]).contains_points(np.column_stack([abs(r[i.ravel()]), z[j.ravel()]]))
        fine[i.ravel()[inside], j.ravel()[inside]] = complex(*ring["permittivity"])

    @functools.cache
    def medium(i: int, j: int) -> object:
        cell = fine[i : i + SAMPLES, j : j + SAMPLES].astype(complex)
        parts = [1 / (1 / cell.mean(axis=1)).mean(), cell.mean(), 1 / (1 / cell.mean(axis=0)).mean()]
        return mp.Medium(
            epsilon_diag=mp.Vector3(*(part.real for part in parts)),
            D_conductivity_diag=mp.Vector3(*(math.tau * part.imag / part.real for part in parts)),
        )

    def material(point: object) -> object:
        if not (abs(point.x) < rim and low < point.z < high):
            return mp.air
        i, j = (
            (place - first) / step + (1 - SAMPLES) / 2 for place, first in ((point.x, r[0]), (point.z, z[0]))
        )
        return medium(round(i), round(j))

    return material


def focal_gain(case: dict) -> dict:
    resolution, beam = case["resolution"], case["beam"]
    radii, heights = zip(*(corner for ring in case["rings"] for corner in ring["corners"]), strict=True)
    rim = math.ceil(max(radii) / GAP + 1) * GAP
    low, high = math.floor(min(heights) / GAP - 1) * GAP, math.ceil(max(heights) / GAP + 1) * GAP
    middle, width = (low + high) / 2, rim + 2 * GAP + ABSORBER
    launch = mp.Vector3(width / 2, 0, high + GAP if beam > 0 else low - GAP)
    pulse = mp.GaussianSource(1, fwidth=0.5, is_integrated=True)
    sources = [
        mp.Source(pulse, component, launch, size=mp.Vector3(width), amplitude=amplitude)
        for component, amplitude in ((mp.Er, 1), (mp.Ep, 1j))
    ]
    faces = [
        mp.Near2FarRegion(mp.Vector3(rim / 2, 0, high), size=mp.Vector3(rim)),
        mp.Near2FarRegion(mp.Vector3(rim / 2, 0, low), size=mp.Vector3(rim), weight=-1),
        mp.Near2FarRegion(mp.Vector3(rim, 0, middle), size=mp.Vector3(0, 0, high - low)),
    ]
    near_face = mp.Vector3(rim / 2, 0, low)

    def solve(rings: list) -> tuple[complex, complex, float]:
        """E_r at the focus from the currents on the faces, its mean over the feed's face, and the time."""
        dielectrics = [ring for ring in rings if ring["permittivity"]]
        lossy = any(ring["permittivity"][1] for ring in dielectrics)
        simulation = mp.Simulation(
            mp.Vector3(width, 0, high - low + 2 * (2 * GAP + ABSORBER)),
            resolution,
            geometry=[metal(ring) for ring in rings if not ring["permittivity"]],
            default_material=averaged(dielectrics, resolution, rim, low, high) if dielectrics else mp.air,
            # Meep makes room for loss only if it is shown a lossy medium beforehand.
            extra_materials=[mp.Medium(D_conductivity=1)] if lossy else [],
            eps_averaging=False,
            sources=sources,
            boundary_layers=[mp.PML(ABSORBER)],
            geometry_center=mp.Vector3(0, 0, middle),
            dimensions=mp.CYLINDRICAL,
            m=1,
        )
        box = simulation.add_near2far(1, 0, 1, *faces)
        face = simulation.add_dft_fields(
            [mp.Er], 1, 0, 1, center=near_face, size=mp.Vector3(rim / 2), yee_grid=False
        )
        watched = mp.Vector3(0.3, 0, low)
        simulation.init_sim()
        start = time.process_time()
        simulation.run(until_after_sources=mp.stop_when_fields_decayed(10, mp.Er, watched, DECAYED))
        e_r, e_around = simulation.get_farfield(box, mp.Vector3(1e-4, 0, case["feed_z"]))[:2]
        seconds = time.process_time() - start
        return (e_r - 1j * e_around) / 2, simulation.get_dft_array(face, mp.Er, 0).mean(), seconds

    stray, incident, _ = solve([])
    scattered, _, seconds = solve(case["rings"])
    direct = cmath.exp(1j * math.tau * beam * (low - case["feed_z"]))
    return {
        "focal_gain_db": 20 * math.log10(abs(direct + (scattered - stray) / incident)),
        "seconds": seconds,
    }


if __name__ == "__main__":
    mp.verbosity(0)
    print(json.dumps(focal_gain(json.load(sys.stdin))), flush=True)
