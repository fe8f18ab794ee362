"""The table of formats: which a plate gets, and the files of each."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from zoneplate_cad.design.files import design_to_toml
from zoneplate_cad.errors import InputError, nearest, problem, shown
from zoneplate_cad.export.artwork import board_layers, plate_layers
from zoneplate_cad.export.drill import write_drill
from zoneplate_cad.export.dxf import write_dxf
from zoneplate_cad.export.gerber import write_gerber_zip
from zoneplate_cad.export.limits import refuse_huge_drawings, refuse_huge_meshes
from zoneplate_cad.export.mesh import mesh_solid
from zoneplate_cad.export.step import write_step
from zoneplate_cad.export.stl import write_stl
from zoneplate_cad.export.svg import write_assembly, write_svg
from zoneplate_cad.export.tables import write_stack_up, write_zones
from zoneplate_cad.export.threemf import write_3mf
from zoneplate_cad.files import file_stem
from zoneplate_cad.geometry import lay_out
from zoneplate_cad.geometry.layout import Board, Layout, Part

FORMATS = ("step", "stl", "3mf", "dxf", "gerber", "drill", "svg", "report")
_ALIASES = {
    "stp": "step",
    "gerbers": "gerber",
    "gbr": "gerber",
    "drl": "drill",
    "excellon": "drill",
    "html": "report",
}
_ALWAYS_WRITTEN = ("csv", "toml")


@dataclass(frozen=True)
class OutputFile:
    path: str
    """A plain file name in the output folder."""
    format: str
    data: bytes = field(repr=False)


def parse_formats(requested: str | Sequence[str]) -> tuple[str, ...]:
    """Formats in any case and order, as a list or as "stl, dxf", in the order of FORMATS."""
    items = [requested] if isinstance(requested, str) else requested
    choices = f"choose from {', '.join(FORMATS)}"
    if not isinstance(items, Sequence | set | frozenset) or not all(isinstance(item, str) for item in items):
        raise InputError(problem("formats", requested, f"give a list of names; {choices}"))
    words = [word.lstrip(".").lower() for item in items for word in re.findall(r"[^\s,;]+", item)]
    if not words:
        raise InputError(problem("formats", requested, f"name at least one; {choices}"))
    names = dict.fromkeys(_ALIASES.get(word, word) for word in words)
    problems = []
    for name in names:
        if name not in FORMATS + _ALWAYS_WRITTEN:
            guess = nearest(name, [*FORMATS, *_ALIASES])
            hint = f"did you mean {shown(_ALIASES.get(guess, guess))}? Or " if guess else ""
            problems.append(problem("formats", name, f"no such format; {hint}{choices}"))
    if problems:
        raise InputError(*problems)
    return tuple(name for name in FORMATS + _ALWAYS_WRITTEN if name in names)


def choose_formats(layout: Layout, requested: str | Sequence[str] | None) -> tuple[str, ...]:
    """The requested formats, or the plate's usual ones. Refuses those that cannot be written for it."""
    formats = _usual_formats(layout) if requested is None else parse_formats(requested)
    problems = []
    if "gerber" in formats and not layout.boards:
        way_out = "this plate is not a circuit board. Ask for dxf or svg, or make it etched or drilled"
        problems.append(problem("formats", "gerber", way_out))
    if "drill" in formats and layout.design.construction != "perforated":
        instead = "Ask for gerber, whose zip holds the drill file" if layout.boards else "Ask for dxf"
        problems.append(problem("formats", "drill", f"only a perforated plate has one of its own. {instead}"))
    if problems:
        raise InputError(*problems)
    if {"stl", "3mf"} & set(formats):
        refuse_huge_meshes(layout)
    if {"dxf", "gerber"} & set(formats):
        refuse_huge_drawings(layout)
    return formats


def render(layout: Layout, formats: Sequence[str]) -> Iterator[OutputFile]:
    """The files of the formats that `choose_formats` gave, one at a time, then the tables and the design.

    The report is not among them: it needs the check of these files.
    """
    stem = file_stem(layout.design.name)
    tiles = [part for part in layout.parts if part.role == "tile"]
    # A plate that is cut into tiles fits no printer whole.
    yield from _solid_files(stem, layout, None, [each for each in formats if each == "step" or not tiles])
    for part in layout.parts:
        yield from _solid_files(f"{stem}-{part.name}", layout, part, formats)
    if tiles and {"step", "stl", "3mf"} & set(formats):
        yield OutputFile(f"{stem}-assembly.svg", "drawing", write_assembly(layout, tiles))
    yield from _plane_files(stem, layout, formats)
    yield OutputFile("zones.csv", "csv", write_zones(layout))
    if layout.stack_up:
        yield OutputFile("stack-up.csv", "csv", write_stack_up(layout))
    yield OutputFile("design.toml", "toml", design_to_toml(layout.design).encode())


def _usual_formats(layout: Layout) -> tuple[str, ...]:
    if layout.design.construction == "etched":
        return ("step", "dxf", "gerber", "svg", "report")
    return ("step", "stl", "3mf", "dxf", *(("gerber", "drill") if layout.boards else ()), "report")


def _solid_files(
    stem: str, layout: Layout, part: Part | None, formats: Sequence[str]
) -> Iterator[OutputFile]:
    name = f"{layout.design.name}-{part.name}" if part else layout.design.name
    bodies = (part or layout).bodies
    # A tile that meets only one of the plate's materials must still say which.
    several = len(layout.bodies if part and part.role == "tile" else bodies) > 1
    if "step" in formats:
        yield OutputFile(f"{stem}.step", "step", write_step(name, bodies, assembly=several))
    if "stl" not in formats and "3mf" not in formats:
        return
    meshes = [mesh_solid(body.solid, layout.chord_mm) for body in bodies]
    if "stl" in formats:
        for body, mesh in zip(bodies, meshes, strict=True):
            path = f"{stem}-{body.name}.stl" if several else f"{stem}.stl"
            yield OutputFile(path, "stl", write_stl(mesh))
    if "3mf" in formats:
        yield OutputFile(f"{stem}.3mf", "3mf", write_3mf(name, bodies, meshes))


def _finished(layout: Layout) -> Layout:
    """A plan shows the part as it leaves the process, so its outline and holes are not compensated."""
    design = layout.design.uncompensated()
    if design.fab == layout.design.fab:
        return layout
    return lay_out(replace(design, fab=replace(design.fab, split="none")))


def _plane_files(stem: str, layout: Layout, formats: Sequence[str]) -> Iterator[OutputFile]:
    def stem_of(board: Board) -> str:
        return f"{stem}-{board.name}" if board.name else stem

    design, chord_mm = layout.design, layout.chord_mm
    if design.construction == "etched":
        sheets = [(stem_of(board), board_layers(board), board.outline) for board in layout.boards]
    elif "dxf" in formats or "svg" in formats:
        plan = _finished(layout)
        sheets = [(stem, plate_layers(plan), plan.outline)]
    else:
        sheets = []
    for sheet, layers, outline in sheets:
        if "dxf" in formats:
            yield OutputFile(f"{sheet}.dxf", "dxf", write_dxf(layers, outline, chord_mm))
        if "svg" in formats:
            yield OutputFile(f"{sheet}.svg", "svg", write_svg(design.name, layers, outline))
    if "gerber" in formats:
        for board in layout.boards:
            data = write_gerber_zip(stem_of(board), board, chord_mm, solder_mask=design.board.solder_mask)
            yield OutputFile(f"{stem_of(board)}-gerber.zip", "gerber", data)
    if "drill" in formats:
        yield OutputFile(f"{stem}.drl", "drill", write_drill(layout.holes))
