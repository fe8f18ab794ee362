"""Watertight triangle meshes of a Layout's solids."""

from __future__ import annotations

from typing import TYPE_CHECKING

from zoneplate_cad.export.limits import refuse_huge_meshes
from zoneplate_cad.export.mesh.solids import mesh_solid
from zoneplate_cad.export.mesh.triangles import Mesh
from zoneplate_cad.geometry.layout import Layout

if TYPE_CHECKING:
    import trimesh

__all__ = ["Mesh", "mesh_solid", "to_trimesh"]


def to_trimesh(layout: Layout) -> dict[str, trimesh.Trimesh]:
    """The plate's bodies by name, in millimetres, exactly as the STL and 3MF files hold them."""
    import trimesh

    refuse_huge_meshes(layout)
    meshes = {body.name: mesh_solid(body.solid, layout.chord_mm) for body in layout.bodies}
    return {
        name: trimesh.Trimesh(
            mesh.vertices, mesh.faces, process=False, metadata={"name": name, "units": "mm"}
        )
        for name, mesh in meshes.items()
    }
