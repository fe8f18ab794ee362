"""Every format behind one name."""

from tests.check.foreign import drawings, solids

SOLID, DRAWN = ("STL", "3MF", "STEP"), ("DXF", "Gerber", "SVG")
FORMATS = SOLID + DRAWN
_MAKE = {"STL": solids.meshes, "3MF": solids.meshes, "STEP": solids.shapes}
SAVE = {
    "STL": solids.save_stl,
    "3MF": solids.save_3mf,
    "STEP": solids.save_step,
    "DXF": drawings.save_dxf,
    "Gerber": drawings.save_gerber,
    "SVG": drawings.save_svg,
}


def model(plate, format):
    """What the format's writer takes: meshes, shapes or areas, by name."""
    return _MAKE.get(format, drawings.layers)(plate)


def save(plate, format, folder, **options):
    return SAVE[format](model(plate, format), folder, **options)
