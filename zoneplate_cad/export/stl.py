"""Binary STL."""

from __future__ import annotations

import numpy as np

from zoneplate_cad.export.mesh import Mesh

# Readers take a file that begins with "solid" for a text STL.
_HEADER = b"zoneplate-cad binary STL, UNITS=mm".ljust(80)
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_FACETS_AT_ONCE = 2**14


def write_stl(mesh: Mesh) -> bytes:
    chunks = [_HEADER, len(mesh.faces).to_bytes(4, "little")]
    for start in range(0, len(mesh.faces), _FACETS_AT_ONCE):
        corners = mesh.vertices.take(mesh.faces[start : start + _FACETS_AT_ONCE], axis=0)
        normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        length = np.sqrt(np.einsum("ij,ij->i", normal, normal))
        facets = np.zeros(len(corners), dtype=_FACET)
        facets["normal"] = normal / np.where(length > 0, length, 1)[:, None]
        facets["corners"] = corners
        chunks.append(facets.tobytes())
    return b"".join(chunks)
