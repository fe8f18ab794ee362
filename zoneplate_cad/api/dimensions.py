"""A plate's dimensions, with no files written and no heavy library loaded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from zoneplate_cad.design.files import DesignSource, load_design
from zoneplate_cad.geometry import lay_out
from zoneplate_cad.geometry.advice import advice
from zoneplate_cad.geometry.layout import Layout
from zoneplate_cad.geometry.summary import band_row, summary


@dataclass(frozen=True)
class ZoneTable:
    wavelength_mm: float
    step_mm: float | None
    thickness_mm: float
    radii_mm: tuple[float, ...]
    """Each band's outer edge; of an ellipse, the semi-axis along y."""
    _fields: Mapping[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """What `zoneplate zones --json` prints."""
        return dict(self._fields)


def describe(layout: Layout) -> dict[str, Any]:
    """The fields that `zones` and the manifest share."""
    return summary(layout) | {
        "notes": [asdict(note) for note in layout.notes],
        "remarks": list(advice(layout)),
    }


def zones(design: DesignSource) -> ZoneTable:
    """The edges and thicknesses of a design."""
    design = load_design(design)
    layout = lay_out(replace(design, label="", fab=replace(design.fab, split="none")))
    rows = [band_row(band) for band in layout.bands]
    # A multilayer lens has edges on every screen; `edges` holds those of the first.
    first = [row for row in rows if not design.spacing_mm or row["board"] == 1]
    edges = [{key: row[key] for key in ("center_x_mm", "semi_x_mm", "semi_y_mm")} for row in first]
    fields: dict[str, Any] = describe(layout) | {"edges": edges, "bands": rows}
    radii = tuple(edge["semi_y_mm"] for edge in edges)
    return ZoneTable(design.wavelength_mm, layout.step_mm, fields["thickness_mm"], radii, fields)
