import cmath
import math

import pytest

from zoneplate_cad.design.files import load_design
from zoneplate_cad.design.thickness import copper_depths

PLATE = {"type": "quarter-wave", "wavelength": 10, "focal_length": 100, "diameter": 120}


def test_the_published_four_dielectric_lens_is_half_a_wavelength_thick():
    assert load_design(PLATE, permittivities=[1, 6.25, 4, 2.25]).thickness_mm == pytest.approx(5, abs=1e-9)


def test_the_same_permittivities_in_ascending_order_need_three_half_wavelengths():
    assert load_design(PLATE, permittivities=[1, 2.25, 4, 6.25]).thickness_mm == pytest.approx(15, abs=1e-9)


def test_two_dielectrics_differ_by_half_a_wave_along_a_slanted_beam():
    design = load_design(PLATE, type="half-wave", permittivities=[4.4, 2.7], offset_angle=30)
    assert design.thickness_mm == pytest.approx(5 / (math.sqrt(4.15) - math.sqrt(2.45)))


@pytest.mark.parametrize(("angle", "polarization"), [(0, "both"), (45, "te"), (45, "tm")])
def test_each_copper_depth_turns_the_reflection_by_one_level(angle, polarization):
    permittivity, cosine = 4.4, math.cos(math.radians(angle))
    q = math.sqrt(permittivity - 1 + cosine**2)
    face = (
        (cosine - q) / (cosine + q)
        if polarization != "tm"
        else (q - permittivity * cosine) / (q + permittivity * cosine)
    )
    for level, depth in enumerate(copper_depths(8, permittivity, 10, angle, polarization)):
        echo = -cmath.exp(-4j * math.pi * q * depth / 10)
        # The sum of all bounces between the face and the copper.
        assert (face + echo) / (1 + face * echo) == pytest.approx(-cmath.exp(-2j * math.pi * level / 8))


def test_a_reflector_takes_stock_cores_where_its_material_has_them():
    reflector = load_design(PLATE, type="half-wave", mode="reflector", frequency=24)
    assert reflector.sheets_mm == (1.6,)
    assert reflector.replace(frequency=10).sheets_mm == (3.6,)
    assert reflector.replace(material="PTFE").sheets_mm == pytest.approx([299.792458 / 24 / 4 / 2.05**0.5])


def test_a_binary_board_takes_a_half_wave_core_where_there_is_one():
    assert load_design(PLATE, type="binary", frequency=52.2, material="RO4003C").sheets_mm == (1.524,)


@pytest.mark.parametrize("material", ["PLA", "RO4003C"])
def test_each_hole_size_takes_a_level_off_the_delay_within_the_process_limits(material):
    design = load_design(PLATE, construction="perforated", material=material, frequency=20)
    solid, holes, pitch = design.permittivity, design.hole_diameters_mm, design.hole_pitch_mm
    for level, hole in enumerate(holes):
        # Maxwell Garnett, in its polarisability form.
        filled = math.pi * (hole / 2 / pitch) ** 2 * (1 - solid) / (1 + solid)
        index = math.sqrt(solid * (1 + filled) / (1 - filled))
        waves = (math.sqrt(solid) - index) * design.thickness_mm / design.wavelength_mm
        assert waves == pytest.approx(level / 4, abs=0.03 if design.drilled else 1e-6)
    assert holes[1] >= design.fab.min_hole_mm
    assert pitch - holes[-1] >= design.fab.min_wall_mm - 1e-9
    assert design.drilled == (material == "RO4003C")
