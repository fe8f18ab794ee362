"""Measure files against a design."""

from __future__ import annotations

from pathlib import Path

from zoneplate_cad.check.findings import CheckResult
from zoneplate_cad.check.run import check_paths
from zoneplate_cad.design.files import DesignSource, load_design
from zoneplate_cad.errors import InputError
from zoneplate_cad.geometry import lay_out


def check_files(design: DesignSource, *paths: str | Path) -> CheckResult:
    """Check part files from anywhere, or a table of calliper readings."""
    design = load_design(design)
    if not paths:
        raise InputError("Name the files to check after the design, or give an output folder alone.")
    lay_out(design)  # A design that cannot be built is bad input, not a fault of the files.
    return check_paths(design, [Path(path) for path in paths])
