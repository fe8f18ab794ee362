"""What tuning wins on a 20λ lens, and what it costs in full-wave predictions."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial

from benchmarks.fullwave import LENS
from benchmarks.ratio import Ratio, best_seconds
from zoneplate_cad import load_design, predict_gain, tune_lens

# The focal length in wavelengths, whether both faces have grooves, and the decibels to win.
_CASES = ((15, False, 0.9), (10, False, 2.5), (15, True, 0.9), (10, True, 2.5))


def run() -> Iterator[Ratio]:
    for focal_length, both_faces, at_least in _CASES:
        design = load_design(LENS | {"focal_length": 10 * focal_length, "fab.min_feature": 1})
        start = time.perf_counter()
        result = tune_lens(design, both_faces=both_faces)
        seconds = time.perf_counter() - start
        name = f"tuning, F = {focal_length}λ, {'both faces' if both_faces else 'one face'}"
        efficiency = f"{result.aperture_efficiency_before:.1%} to {result.aperture_efficiency_after:.1%}"
        detail = f"{result.gain_before_dbi:.2f} to {result.gain_after_dbi:.2f} dBi, {efficiency}"
        yield Ratio(f"{name}: dB won", result.gain_after_dbi - result.gain_before_dbi, detail, at_least)
        low, _, high = (each.gain_after_dbi - each.gain_before_dbi for each in result.response)
        yield Ratio(f"{name}: dB won at ±3 %", min(low, high), f"{low:.2f} and {high:.2f} dB", at_least=0)
        one = best_seconds(partial(predict_gain, design, "full-wave"), 2)
        yield Ratio(f"{name}: time over one prediction", seconds / one, f"{seconds:.0f} s and {one:.1f} s")
