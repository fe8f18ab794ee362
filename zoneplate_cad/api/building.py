"""Write a design's files, check them, and only then put them in place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zoneplate_cad.api.dimensions import describe
from zoneplate_cad.check.findings import CheckResult
from zoneplate_cad.check.folder import check_listed
from zoneplate_cad.design.files import DesignSource, load_design
from zoneplate_cad.export.folder import staged_folder
from zoneplate_cad.export.formats import OutputFile, choose_formats, render
from zoneplate_cad.files import file_stem
from zoneplate_cad.geometry import lay_out
from zoneplate_cad.geometry.layout import Layout
from zoneplate_cad.version import __version__


@dataclass(frozen=True)
class BuildResult:
    folder: Path
    manifest: Mapping[str, Any] = field(repr=False)
    check: CheckResult = field(repr=False)
    layout: Layout = field(repr=False)
    """For the package's own use; not part of the public API."""

    @property
    def ok(self) -> bool:
        return self.check.ok

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(self.folder / entry["path"] for entry in self.manifest["files"])

    def to_dict(self) -> dict[str, Any]:
        return dict(self.manifest)


def build(
    design: DesignSource, folder: str | Path | None = None, *, formats: str | Sequence[str] | None = None
) -> BuildResult:
    """Write and check a design's files, by default into output/NAME.

    A failed check is no exception: the files are kept, and `ok` and the manifest say that it failed.
    """
    design = load_design(design)
    layout = lay_out(design)
    chosen = choose_formats(layout, formats)
    target = Path("output", file_stem(design.name)) if folder is None else Path(folder)
    with staged_folder(target) as stage:
        files = []
        for file in render(layout, chosen):
            stage.add(file)
            files.append((file.path, file.format))
        check = check_listed(design, stage.path, files)
        if "report" in chosen:
            from zoneplate_cad.report.page import render_report

            stage.add(OutputFile("report.html", "html", render_report(layout, check, files)))
        fields = {"generator": f"zoneplate-cad {__version__}", **describe(layout)}
        manifest = stage.commit(fields | {"ok": check.ok, "check": check.to_dict()})
    return BuildResult(target, manifest, check, layout)
