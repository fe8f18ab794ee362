"""Builds every example, and the small sweep, into a folder. One process loads cadquery only once."""

import sys
from pathlib import Path

from zoneplate_cad import ZonePlateError, build, run_sweep


def main(output: Path) -> int:
    here, passed = Path(__file__).parent, True
    print(f"{'example':<20}{'check':<8}{'worst mm':>9}{'worst deg':>11}  files")
    for design in sorted(here.glob("*.toml")):
        result = build(design, output / design.stem)
        check, passed = result.check, passed and result.ok
        kinds = " ".join(dict.fromkeys(entry["format"] for entry in result.manifest["files"]))
        errors = f"{check.max_error_mm:>9.4f}{check.max_phase_error_deg:>11.2f}"
        print(f"{design.stem:<20}{'passed' if check.ok else 'FAILED':<8}{errors}  {kinds}", flush=True)
    sweep = run_sweep(here / "sweeps" / "plan.toml", output / "sweep")
    print(f"{'sweep':<20}{'FAILED' if sweep.failed else 'passed':<8}{sweep.total} runs")
    print(f"\nOpen report.html in any folder under {output}.")
    return 0 if passed and not sweep.failed else 1


if __name__ == "__main__":
    try:
        sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else "output")))
    except ZonePlateError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
