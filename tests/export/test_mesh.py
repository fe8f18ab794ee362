import math

import numpy as np
import pytest
import trimesh

from tests.export.plates import MOUNT, files_of, plate, read_stl, volume_of
from tests.export.reliefs import RELIEFS
from tests.random_designs import KINDS, random_design
from zoneplate_cad.export.limits import count_triangles
from zoneplate_cad.export.mesh import Mesh, mesh_solid, to_trimesh
from zoneplate_cad.export.mesh.relief import mesh_relief
from zoneplate_cad.export.mesh.rounding import rounded
from zoneplate_cad.export.stl import write_stl
from zoneplate_cad.geometry import lay_out
from zoneplate_cad.geometry.shapes import Cell, Region, Relief, Revolved, Segment, circle, polygon, reverse

CHORD = 0.01


def stored(solid, chord=CHORD):
    return read_stl(write_stl(mesh_solid(solid, chord)))


def assert_sound(mesh):
    assert mesh.is_watertight and mesh.is_winding_consistent and mesh.volume > 0
    assert mesh.nondegenerate_faces().all()


@pytest.mark.parametrize("name", RELIEFS)
def test_an_awkward_relief_is_closed_and_has_its_exact_volume(name):
    relief, pieces = RELIEFS[name]
    mesh = stored(relief)
    assert_sound(mesh)
    assert mesh.body_count == pieces
    upright = np.abs(mesh.face_normals[:, 2]) < 0.5
    assert mesh.volume == pytest.approx(volume_of(relief), abs=mesh.area_faces[upright].sum() * CHORD)
    # A triangle that lay the wrong way up would keep the volume, but add to the area.
    plan = sum(cell.region.polygon(CHORD).area for cell in relief.cells if cell.top_mm > cell.bottom_mm)
    assert mesh.area_faces[~upright].sum() == pytest.approx(2 * plan, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_every_body_of_a_random_plate_is_sound_as_an_stl(kind, seed):
    layout = lay_out(random_design(kind, seed))
    for body in (*layout.bodies, *(body for part in layout.parts for body in part.bodies)):
        mesh = stored(body.solid, layout.chord_mm)
        assert_sound(mesh)
        if isinstance(body.solid, Relief):
            assert mesh.volume == pytest.approx(volume_of(body.solid), abs=mesh.area * layout.chord_mm / 2)


def test_a_long_column_of_holes_needs_no_mending():
    holes = tuple(reverse(circle(0, 2.239 * k, 1.7).contour()) for k in range(-40, 41))
    strip = Region(polygon([(-1.1, -95), (1.1, -95), (1.1, 95), (-1.1, 95)]), holes)
    mesh = mesh_relief(Relief((Cell(strip, 0, 1),)), CHORD)
    assert rounded(mesh) is mesh


def test_a_sphere_stays_within_the_chord_tolerance():
    ball = Revolved((Segment((0, -20), (0, 20), circle(0, 0, 40)), Segment((0, 20), (0, -20))))
    mesh = stored(ball)
    assert_sound(mesh)
    nearest = np.einsum("ij,ij->i", mesh.face_normals, mesh.triangles_center)
    assert 20 - CHORD <= nearest.min() < 20 - CHORD / 2


def test_a_revolved_tube_has_the_volume_of_pappus():
    mesh = stored(Revolved(polygon([(10, 0), (14, 0), (10, 3)])), 1e-3)
    assert_sound(mesh)
    assert mesh.volume == pytest.approx(math.tau * (10 + 4 / 3) * 6, rel=2e-4)


@pytest.mark.parametrize("frequency", [2, 30])
def test_chords_stray_at_most_a_thousandth_of_a_wave_and_a_twentieth_of_a_millimetre(frequency):
    wave = 299.792458 / frequency
    layout = plate(frequency=frequency, diameter=8 * wave, focal_length=6 * wave)
    mesh = read_stl(files_of(layout, "stl")["lens.stl"])
    walls = mesh.triangles[np.abs(mesh.face_normals[:, 2]) < 0.5][..., :2]
    sag = np.linalg.norm(walls, axis=2) - np.linalg.norm((walls + np.roll(walls, 1, axis=1)) / 2, axis=2)
    assert 0.5 < sag.max() / min(wave / 1000, 0.05) <= 1


@pytest.mark.parametrize(
    "keys",
    [{}, {"offset_angle": 35}, {"fab_fit": 0}, {"kind": "multi-dielectric", "fab_split": "tiles"}],
    ids=str,
)
def test_tiles_are_sound_and_add_up_to_the_plate_less_their_gaps(keys):
    layout = plate(**{"fab_split": "sectors", "fab_bed": [70, 70], "fab_fit": 0.01, **MOUNT, **keys})
    tiles = [read_stl(data) for path, data in files_of(layout, "stl").items() if path.endswith(".stl")]
    assert len(tiles) >= 4
    for tile in tiles:
        assert_sound(tile)
    whole = sum(mesh.volume for mesh in to_trimesh(layout).values())
    assert 0.998 < sum(tile.volume for tile in tiles) / whole < 1 + 1e-6


@pytest.mark.parametrize("kind", ["cone", "dome", "rings"])
def test_a_shell_with_its_flange_and_ribs_is_one_body(kind):
    mesh = read_stl(files_of(plate(kind, **MOUNT), "stl")["lens.stl"])
    assert_sound(mesh)
    assert mesh.body_count == 1 and mesh.bounds[0, 2] == 0


def test_coincident_corners_and_flat_triangles_are_mended_without_moving_the_surface():
    corners = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, 0, 2)]
    for extra in [(1, 0, 0), (2, 0, 0)]:
        faces = [(0, 2, 1), (1, 2, 3), (0, 3, 2), (0, 4, 3), (4, 1, 3), (0, 1, 4)]
        mended = rounded(Mesh(np.array([*corners, extra], dtype=float), np.array(faces)))
        mesh = trimesh.Trimesh(mended.vertices, mended.faces, process=False)
        assert_sound(mesh)
        assert mesh.volume == pytest.approx(8 / 6)


def test_to_trimesh_gives_each_body_as_its_stl_holds_it():
    layout = plate("multi-dielectric")
    files, meshes = files_of(layout, "stl"), to_trimesh(layout)
    assert set(meshes) == {"eps6.25", "eps4", "eps2.25", "carrier"}
    for name, mesh in meshes.items():
        assert np.array_equal(mesh.triangles, read_stl(files[f"lens-{name}.stl"]).triangles)


def test_an_stl_holds_outward_unit_normals():
    data = files_of(plate(), "stl")["lens.stl"]
    normals = np.frombuffer(data, dtype=[("normal", "<f4", 3), ("rest", "V38")], offset=84)["normal"]
    assert normals == pytest.approx(read_stl(data).face_normals, abs=1e-6)


@pytest.mark.parametrize("kind", ["grooved", "perforated", "dome"])
def test_the_size_limit_counts_triangles_well(kind):
    layout = plate(kind, diameter=50)
    solid = layout.bodies[0].solid
    faces = mesh_solid(solid, layout.chord_mm).faces
    assert count_triangles(solid, layout.chord_mm) == pytest.approx(len(faces), rel=0.07)
