import math

import numpy as np
import pytest
import shapely

from tests.random_designs import KINDS, random_design
from zoneplate_cad.design.files import load_design
from zoneplate_cad.geometry import lay_out
from zoneplate_cad.geometry.shapes import Region

LENS = {"type": "quarter-wave", "frequency": 30, "focal_length": 150, "diameter": 200, "material": "PLA"}
FLAT = [kind for kind in KINDS if kind not in ("rings", "cone", "dome")]


def radii(**keys):
    return [band.edge.semi_x_mm for band in lay_out(load_design(LENS, **keys)).bands]


def turns(layout, band, x, y):
    """The excess path in levels, from the distance to the feed."""
    design, feed, beam = layout.design, np.array(layout.feed_mm), np.array(layout.beam)
    radius, z = np.hypot(x, y), np.full(np.shape(x), layout.rim_z_mm)
    if design.cone_angle_deg:
        z = feed[2] + design.focal_length_mm - radius / math.tan(math.radians(design.cone_angle_deg))
    elif design.dome_radius_mm:
        z = (
            feed[2]
            + design.focal_length_mm
            - design.dome_radius_mm
            + np.sqrt(design.dome_radius_mm**2 - radius**2)
        )
    elif design.spacing_mm:
        z = z - (band.board - 1) * design.spacing_mm
    ray = np.stack([x, y, z], axis=-1) - feed
    if design.image_distance_mm:
        beyond = design.focal_length_mm + design.image_distance_mm - np.abs(ray[..., 2])
        excess = np.linalg.norm(ray, axis=-1) + np.hypot(radius, beyond) - beyond - np.abs(ray[..., 2])
    else:
        # A reflector is a lens whose beam is mirrored in the plate.
        excess = np.linalg.norm(ray, axis=-1) - ray @ (beam * (1, 1, -1 if design.mode == "reflector" else 1))
    return design.levels * (excess / design.wavelength_mm + design.reference_phase_deg / 360)


def test_acconeers_lens_is_reproduced():
    keys = {"frequency": 60.5, "focal_length": 10, "zones": 2, "permittivity": 2.6, "steps_face": "feed"}
    assert radii(**keys) == pytest.approx([5.13, 7.46, 9.39, 11.12], abs=0.006)
    assert lay_out(load_design(LENS, **keys)).step_mm == pytest.approx(2.02, abs=0.005)


def test_a_lens_is_thickest_at_its_centre_and_a_mirror_lowest():
    lens = lay_out(load_design(LENS, permittivity=4, wavelength=10))
    assert [band.top_mm for band in lens.bands[:5]] == pytest.approx([10, 7.5, 5, 2.5, 10])
    mirror = lay_out(
        load_design(LENS, wavelength=10, mode="reflector", construction="grooved", base_thickness=2)
    )
    assert [band.top_mm for band in mirror.bands[:5]] == pytest.approx([2, 3.25, 4.5, 5.75, 2])
    assert (lens.feed_mm, mirror.feed_mm) == ((0, 0, -150), (0, 0, 155.75))


def test_a_sliver_at_the_rim_is_merged_with_a_note_unless_asked_for():
    assert [note.code for note in lay_out(load_design(LENS)).notes] == ["rim-merged"]
    kept = radii(fab_min_feature=0)
    assert kept[-1] - kept[-2] == pytest.approx(0.5, abs=0.05)
    assert radii() == [*kept[:-2], 100]


def test_zones_counts_half_waves_whatever_the_reference_phase():
    assert radii(zones=3, wavelength=10, reference_phase=100)[-1] == pytest.approx(math.sqrt(165**2 - 150**2))
    assert radii(reference_phase=360) == pytest.approx(radii())


def test_no_offset_gives_the_circular_plate():
    offset = lay_out(load_design(LENS, type="offset-elliptical", levels=4, offset_angle=0))
    assert offset.bodies == lay_out(load_design(LENS)).bodies


def test_a_distant_second_focus_gives_the_collimating_plate():
    assert radii(image_distance=1e9) == pytest.approx(radii(), abs=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_every_edge_is_a_curve_of_equal_path(kind):
    for seed in range(8):
        layout = lay_out(random_design(kind, seed))
        for band, following in zip(layout.bands, layout.bands[1:], strict=False):
            if following.number > band.number:
                x, y = np.array([band.edge.point(angle) for angle in range(7)]).T
                value = turns(layout, band, x, y)
                assert value == pytest.approx(np.round(value[0]), abs=1e-7)
                assert round(value[0]) % layout.design.levels == following.level


@pytest.mark.parametrize("kind", FLAT)
def test_bands_tile_the_aperture_with_the_right_level_and_no_sliver(kind):
    for seed in range(8):
        layout = lay_out(random_design(kind, seed))
        design, chord = layout.design, layout.chord_mm
        pulled_back = max(0, design.fab.copper_to_edge_mm - design.mount.flange_mm) if design.sheets_mm else 0
        whole = Region(layout.aperture.grown(-pulled_back).contour())
        gap = 0 if kind == "perforated" else design.fab.min_feature_mm
        # Its corners are rounded, as an arc shorter than the gap is dropped there.
        interior = whole.polygon(chord).buffer(-3 * gap - 5 * chord).buffer(2 * gap)
        bands = [band for band in layout.bands if band.board == 1 or not design.spacing_mm]
        regions = [(band, region) for band in bands for region in band.regions]
        assert sum(region.area_mm2 for _, region in regions) == pytest.approx(whole.area_mm2, rel=1e-9)
        for band, region in regions:
            shape = region.polygon(chord)
            assert shape.is_valid
            assert region.area_mm2 > 0
            if design.wavelength_mm / design.levels / 2 > gap and band.number > 1:
                assert not shape.buffer(-0.4 * gap).is_empty
            inside = shape.buffer(-2 * chord) & interior
            if not inside.is_empty:
                x, y = shapely.get_coordinates(inside).T
                assert set(np.floor(turns(layout, band, x, y) + 1e-9) % design.levels) == {band.level}


def test_no_part_of_an_offset_boards_copper_is_thinner_than_a_trace():
    for width in np.linspace(300, 340, 30):
        keys = {"frequency": 12, "focal_length": 200, "size": [width, 0.7 * width], "offset_angle": 40}
        layout = lay_out(load_design(type="binary", fab_min_feature=2, **keys))
        for region in layout.boards[0].copper_top:
            copper = region.polygon(0.001)
            opened = copper.buffer(-0.95).buffer(0.96)
            assert opened.geom_type == "Polygon"
            # Only corners may be lost.
            assert all(piece.area < 1.5 for piece in shapely.get_parts(copper - opened))
