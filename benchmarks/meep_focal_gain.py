"""The focal gain of a body of revolution by Meep. Run it with the Python that has Meep, as Debian's does.

    /usr/bin/python3 benchmarks/meep_focal_gain.py < case.json

The case has `resolution` (cells per wavelength), `feed_z`, `beam` (1, or −1 for a reflector) and `rings`, each
with a `box` of [inner, outer, bottom, top] in wavelengths and `permittivity` as [real, imaginary], or null for
metal. The result is the line of JSON among what Meep prints.

Meep gets the economies that our solver has: cylindrical coordinates with m = 1, and a cell that holds
only the plate, the way to the focus being left to its near-to-far transform. Of its two runs only the
one with the plate is timed.
"""

import cmath
import json
import math
import sys
import time

import meep as mp

ABSORBER = 1.0
GAP = 0.25
DECAYED = 1e-4


def block(ring: dict) -> object:
    inner, outer, bottom, top = ring["box"]
    # A block that reaches across the axis keeps Meep from smoothing a face there.
    inner = inner or -outer
    if ring["permittivity"] is None:
        # Meep does not smooth metal, so a face that lies on grid points must be sure to hold them.
        material, spare = mp.metal, 1e-4
    else:
        real, imaginary = ring["permittivity"]
        material, spare = mp.Medium(epsilon=real, D_conductivity=math.tau * imaginary / real), 0
    size = mp.Vector3(outer - inner + spare, mp.inf, top - bottom + spare)
    return mp.Block(size, center=mp.Vector3((inner + outer) / 2, 0, (bottom + top) / 2), material=material)


def focal_gain(case: dict) -> dict:
    resolution, beam = case["resolution"], case["beam"]
    _, outers, bottoms, tops = zip(*(ring["box"] for ring in case["rings"]), strict=True)
    rim = math.ceil(max(outers) / GAP + 1) * GAP
    low, high = math.floor(min(bottoms) / GAP - 1) * GAP, math.ceil(max(tops) / GAP + 1) * GAP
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

    def solve(geometry: list) -> tuple[complex, complex]:
        """E_r at the focus from the currents on the faces, and its mean over the face nearest the feed."""
        simulation = mp.Simulation(
            mp.Vector3(width, 0, high - low + 2 * (2 * GAP + ABSORBER)),
            resolution,
            geometry=geometry,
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
        simulation.run(until_after_sources=mp.stop_when_fields_decayed(10, mp.Er, watched, DECAYED))
        e_r, e_around = simulation.get_farfield(box, mp.Vector3(1e-4, 0, case["feed_z"]))[:2]
        return (e_r - 1j * e_around) / 2, simulation.get_dft_array(face, mp.Er, 0).mean()

    stray, incident = solve([])
    start = time.perf_counter()
    scattered, _ = solve([block(ring) for ring in case["rings"]])
    seconds = time.perf_counter() - start
    direct = cmath.exp(1j * math.tau * beam * (low - case["feed_z"]))
    return {
        "focal_gain_db": 20 * math.log10(abs(direct + (scattered - stray) / incident)),
        "seconds": seconds,
    }


if __name__ == "__main__":
    mp.verbosity(0)
    print(json.dumps(focal_gain(json.load(sys.stdin))), flush=True)
