"""Layouts for the writers' tests, and what their files must measure."""

import io
import shutil

import numpy as np
import pytest
import trimesh

from zoneplate_cad.design.files import load_design
from zoneplate_cad.export.formats import choose_formats, render
from zoneplate_cad.geometry import lay_out

LENS = {"name": "lens", "type": "quarter-wave", "frequency": 30, "focal_length": 60, "diameter": 80}
KINDS = {
    "grooved": {"material": "PLA"},
    "reflector": {"material": "PLA", "mode": "reflector", "construction": "grooved"},
    "multi-dielectric": {"permittivities": [1, 6.25, 4, 2.25], "carrier": 0.8},
    "etched": {"type": "binary"},
    "stack": {"mode": "reflector", "material": "RO4003C"},
    "screens": {"type": "stacked-3d", "form": "multilayer"},
    "perforated": {"construction": "perforated", "material": "Radix", "fab_profile": "sla", "frequency": 20},
    "cone": {"type": "stacked-3d", "form": "cone", "material": "PLA"},
    "dome": {"type": "stacked-3d", "form": "dome", "material": "PLA"},
    "rings": {"type": "stacked-3d", "form": "rings", "material": "PLA"},
}
MOUNT = {"mount_flange": 9, "mount_holes": 4, "label": "B80 A"}


def plate(kind="grooved", **keys):
    return lay_out(load_design(**LENS | KINDS[kind] | keys))


def files_of(layout, formats=None):
    return {file.path: file.data for file in render(layout, choose_formats(layout, formats))}


def read_stl(data):
    """As a slicer sees it: float32 corners, merged where they are equal."""
    return trimesh.load_mesh(io.BytesIO(data), file_type="stl")


def volume_of(relief):
    return sum(cell.region.area_mm2 * (cell.top_mm - cell.bottom_mm) for cell in relief.cells)


def extra_waves(design, points):
    """By how many wavelengths the path through each (x, y) exceeds the shortest, from distances."""
    x, y = np.asarray(points, dtype=float).T[:2]
    beam, feed = np.radians([design.offset_angle_deg, design.feed_angle_deg])
    beside, above = design.focal_length_mm * np.sin(feed), design.focal_length_mm * np.cos(feed)
    path = np.sqrt((x + beside) ** 2 + y**2 + above**2) - x * np.sin(beam)
    shortest = above * np.cos(beam) + beside * np.sin(beam)
    return (path - shortest) / design.wavelength_mm + design.reference_phase_deg / 360


def needs(program):
    reason = f"{program} is not installed; it is the Debian package of that name"
    return pytest.mark.skipif(not shutil.which(program), reason=reason)
