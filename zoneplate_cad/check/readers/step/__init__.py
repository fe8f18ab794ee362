"""STEP, through the Open CASCADE that cadquery brings."""

from __future__ import annotations

from zoneplate_cad.check.measured import Solids
from zoneplate_cad.check.readers.step.syntax import check_syntax
from zoneplate_cad.errors import cadquery_missing


def read_step(file: str, data: bytes, chord_mm: float) -> Solids:
    check_syntax(data)
    try:
        from zoneplate_cad.check.readers.step.bodies import read_bodies
    except (ImportError, OSError) as error:
        raise cadquery_missing(error) from None
    return Solids(file, "step", *read_bodies(data, chord_mm))
