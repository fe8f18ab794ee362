"""A plate as cadquery and trimesh objects, for people who add their own mount."""

from __future__ import annotations

from typing import TYPE_CHECKING

from zoneplate_cad.design.files import DesignSource, load_design
from zoneplate_cad.export import mesh, step
from zoneplate_cad.geometry import lay_out

if TYPE_CHECKING:
    import cadquery
    import trimesh


def to_cadquery(design: DesignSource) -> dict[str, cadquery.Shape]:
    """The plate's bodies by name, as exact solids in the frame of the files."""
    return step.to_cadquery(lay_out(load_design(design)))


def to_trimesh(design: DesignSource) -> dict[str, trimesh.Trimesh]:
    """The plate's bodies by name, as watertight meshes in the frame of the files."""
    return mesh.to_trimesh(lay_out(load_design(design)))
