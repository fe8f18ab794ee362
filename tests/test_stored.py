"""Files that a release wrote keep opening. Nothing under tests/stored may ever be changed or made again."""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import pytest

from tests.conftest import ROOT
from zoneplate_cad import load_design

STORED = ROOT / "tests/stored/v1"


@pytest.fixture(autouse=True)
def copied(zoneplate):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def fields(value, prefix=""):
    """Every path of keys in a JSON value."""
    if isinstance(value, list):
        return {path for item in value for path in fields(item, prefix)}
    if isinstance(value, dict):
        return {
            path for key, item in value.items() for path in (prefix + key, *fields(item, f"{prefix}{key}."))
        }
    return set()


@pytest.mark.parametrize("name", ["lens", "board"])
def test_a_folder_passes_whole_and_its_design_means_the_same(zoneplate, name):
    manifest = json.loads(Path(name, "manifest.json").read_text(encoding="utf-8"))
    checked = zoneplate("check", name, "--json").json
    assert checked["ok"]
    assert [file["file"] for file in checked["files"]] == [
        file["file"] for file in manifest["check"]["files"]
    ]
    assert load_design(f"{name}/design.toml") == load_design(f"{name}.toml")


@pytest.mark.parametrize("name", ["lens", "board"])
def test_a_folder_is_built_over_and_loses_no_field_or_column(zoneplate, name):
    stored = json.loads((STORED / name / "manifest.json").read_text(encoding="utf-8"))
    outcome = zoneplate("build", f"{name}/design.toml", "-o", name, "--json")
    assert outcome.status == 0
    assert fields(stored) <= fields(outcome.json)
    for old, new in zip(rows(STORED / name / "zones.csv"), rows(f"{name}/zones.csv"), strict=True):
        assert old.items() <= new.items()


def test_a_tuned_design_keeps_its_bands(zoneplate):
    bands = tomllib.loads(Path("tuned.toml").read_text(encoding="utf-8"))["bands"]
    assert zoneplate("build", "tuned.toml", "-o", "tuned", "--formats", "stl").status == 0
    assert [[float(row["semi_x_mm"]), float(row["top_mm"])] for row in rows("tuned/zones.csv")] == bands


def test_a_plan_runs_again_into_its_folder_with_the_same_runs(zoneplate):
    runs = [manifest.parent for manifest in Path("sweep").rglob("manifest.json")]
    assert [zoneplate("check", run).status for run in runs] == [0, 0]
    assert zoneplate("sweep", "plan.toml", "-o", "sweep", "--jobs", 1).status == 0
    for old, new in zip(rows(STORED / "sweep/results.csv"), rows("sweep/results.csv"), strict=True):
        assert old.keys() <= new.keys()
        assert list(old.values())[:3] == list(new.values())[:3]
    assert sorted(runs) == sorted(manifest.parent for manifest in Path("sweep").rglob("manifest.json"))
