"""Whole commands against the import of the one library that they cannot do without."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.ratio import Ratio, best_seconds

LENS = str(Path(__file__).parent.parent / "designs" / "quarter-wave.toml")


def _seconds(*arguments: str, repeats: int) -> float:
    command = [sys.executable, *arguments]
    return best_seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL), repeats)


def run() -> Iterator[Ratio]:
    numpy = _seconds("-c", "import numpy", repeats=10)
    for command in (["--help"], ["zones", LENS]):
        ours = _seconds("-m", "zoneplate_cad", *command, repeats=10)
        yield Ratio(f"{command[0]} / import numpy", ours / numpy, f"{ours:.2f} s, {numpy:.2f} s", at_most=4)
    cadquery = _seconds("-c", "import cadquery", repeats=5)
    with tempfile.TemporaryDirectory() as folder:
        ours = _seconds("-m", "zoneplate_cad", "build", LENS, "-o", folder, repeats=5)
    yield Ratio(
        "whole build / import cadquery", ours / cadquery, f"{ours:.2f} s, {cadquery:.2f} s", at_most=2.5
    )
