"""The files against the phase condition, with paths taken from distances and other people's readers."""

import io
import random

import cadquery
import ezdxf
import numpy as np
import pytest
import shapely

from tests.export.plates import extra_waves, files_of, plate, read_stl


def thickness_at(mesh, points):
    """Along z: the heights of the faces that look up, less those of the faces that look down."""
    level = np.abs(mesh.face_normals[:, 2]) > 0.5
    triangles = mesh.triangles[level]
    tree = shapely.STRtree(shapely.polygons(triangles[..., :2]))
    point, triangle = tree.query(shapely.points(points), predicate="within")
    signed = triangles[:, 0, 2] * mesh.face_normals[level, 2]
    return np.bincount(point, signed[triangle], minlength=len(points))


def phase_efficiency(layout, indices):
    """Of a plane wave at the focus, each ring weighted so that every phase counts alike."""
    design, count = layout.design, 4000
    wave, focal = design.wavelength_mm, design.focal_length_mm
    extra = (np.arange(count) + 0.5) / count * design.zones / 2 * wave
    radius, azimuth = np.sqrt((focal + extra) ** 2 - focal**2), np.arange(count) * 2.399963 + 0.1
    points = np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])
    files = files_of(layout, "stl")
    delay = sum((index - 1) * thickness_at(read_stl(files[path]), points) for path, index in indices.items())
    return abs(np.exp(2j * np.pi * (np.hypot(radius, focal) + delay) / wave).mean()) ** 2


@pytest.mark.parametrize("face", ["away", "feed"])
@pytest.mark.parametrize(("levels", "ideal"), [(2, 0.405), (4, 0.811), (8, 0.950)])
def test_a_grooved_lens_reaches_its_ideal_phase_efficiency(levels, ideal, face):
    layout = plate(
        type="multilevel", levels=levels, permittivity=2.7, diameter=None, zones=6, steps_face=face
    )
    assert phase_efficiency(layout, {"lens.stl": 2.7**0.5}) == pytest.approx(ideal, abs=0.003)


def test_the_four_dielectric_lens_reaches_it_too_and_not_with_its_rings_in_reverse():
    layout = plate("multi-dielectric", diameter=None, zones=6)
    names = ["lens-eps6.25.stl", "lens-eps4.stl", "lens-eps2.25.stl"]
    assert phase_efficiency(layout, dict(zip(names, [2.5, 2, 1.5], strict=True))) == pytest.approx(
        0.811, abs=0.003
    )
    assert phase_efficiency(layout, dict(zip(names, [1.5, 2, 2.5], strict=True))) < 0.01


def stl_points(files, tmp_path):
    return read_stl(files["lens.stl"]).vertices


def dxf_points(files, tmp_path):
    space = ezdxf.read(io.StringIO(files["lens.dxf"].decode())).modelspace()
    paths = [ezdxf.path.make_path(entity) for entity in space.query('LWPOLYLINE[layer ? "LEVEL_.*"]')]
    return np.array([point for path in paths for point in path.flattening(0.01)])


def step_points(files, tmp_path):
    (tmp_path / "lens.step").write_bytes(files["lens.step"])
    edges = cadquery.importers.importStep(str(tmp_path / "lens.step")).edges("%ELLIPSE").vals()
    spans = [(edge, np.linspace(*edge.bounds(), 7)) for edge in edges]
    return np.array([edge.positionAt(u, "parameter").toTuple() for edge, span in spans for u in span])


@pytest.mark.parametrize("seed", range(8))
def test_every_edge_in_the_files_is_a_curve_of_equal_path_length(seed, tmp_path):
    rng = random.Random(seed)
    size, levels, angle = rng.uniform(70, 140), rng.randint(2, 8), rng.uniform(1, 60)
    layout = plate(
        type="offset-elliptical",
        levels=levels,
        offset_angle=angle,
        feed_angle=rng.choice([angle, 0]),
        reference_phase=rng.uniform(0, 360),
        diameter=size,
        focal_length=size * rng.uniform(0.5, 1),
    )
    files = files_of(layout, "step,stl,dxf")
    for points_of in (stl_points, dxf_points, step_points):
        points = points_of(files, tmp_path)
        inside = points[np.hypot(points[:, 0], points[:, 1]) < size / 2 - 2]
        steps = levels * extra_waves(layout.design, inside)
        assert np.abs(steps - steps.round()).max() < 1e-4
        assert len(set(steps.round())) == np.ptp(steps.round()) + 1 > 1


def test_an_offset_of_zero_gives_the_files_of_the_circular_plate():
    offset = files_of(plate(type="offset-elliptical", levels=4, offset_angle=0))
    circular = files_of(plate())
    assert [path for path in circular if offset[path] != circular[path]] == ["design.toml"]
