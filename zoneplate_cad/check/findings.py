"""What a check found, as records."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Finding:
    """Only an error fails a check."""

    code: str
    severity: Literal["error", "warning", "info"]
    file: str | None
    """None when the finding is about the design and not about a file."""
    message: str


@dataclass(frozen=True)
class FileResult:
    """The worst that was measured in one file. None where it could not be measured."""

    file: str
    ok: bool
    max_error_mm: float | None
    max_phase_error_deg: float | None
    gain_loss_db: float | None


@dataclass(frozen=True)
class CheckResult:
    """What the files get wrong and, apart from that, what the design itself gives away."""

    files: tuple[FileResult, ...]
    findings: tuple[Finding, ...]
    design_phase_error_deg: float | None = None
    design_loss_db: float | None = None

    @property
    def ok(self) -> bool:
        return not any(finding.severity == "error" for finding in self.findings)

    @property
    def max_error_mm(self) -> float | None:
        return _worst([file.max_error_mm for file in self.files])

    @property
    def max_phase_error_deg(self) -> float | None:
        return _worst([file.max_phase_error_deg for file in self.files])

    @property
    def gain_loss_db(self) -> float | None:
        return _worst([file.gain_loss_db for file in self.files])

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "max_phase_error_deg": self.max_phase_error_deg,
            "max_error_mm": self.max_error_mm,
            "gain_loss_db": self.gain_loss_db,
            "design_phase_error_deg": self.design_phase_error_deg,
            "design_loss_db": self.design_loss_db,
            "files": [asdict(file) for file in self.files],
            "findings": [asdict(finding) for finding in self.findings],
        }


def _worst(values: list[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)
