"""Excellon drill files. No hole of a zone plate is plated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from zoneplate_cad.geometry.shapes import Ellipse

_UNUSED_TOOL_MM = 1.0


def write_drill(holes: Iterable[Ellipse]) -> bytes:
    """Coordinates carry their decimal point, so no reader has to guess at zeros."""
    hits = defaultdict(list)
    for hole in holes:
        x, y = (round(value, 4) + 0.0 for value in (hole.center_x_mm, hole.center_y_mm))
        hits[round(2 * hole.semi_x_mm, 4)].append(f"X{x:.4f}Y{y:.4f}")
    # Readers do not recognise a drill file that defines no tool.
    tools = list(enumerate(sorted(hits) or [_UNUSED_TOOL_MM], 1))
    lines = ["M48", "; #@! TF.FileFunction,NonPlated,1,2,NPTH", ";TYPE=NON_PLATED", "FMAT,2", "METRIC"]
    lines += [f"T{tool:02}C{diameter:.4f}" for tool, diameter in tools]
    lines += ["%", "G90", "G05"]
    for tool, diameter in tools:
        lines += [f"T{tool:02}", *hits[diameter]]
    return "\n".join([*lines, "M30", ""]).encode()
