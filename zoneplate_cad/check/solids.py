"""Judging STL, 3MF and STEP files: alone, or as the set of bodies and tiles that makes one plate."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from zoneplate_cad.check.assembly import (
    Body,
    assign,
    missing_bodies,
    missing_ribs,
    named_target,
    unmarked_materials,
)
from zoneplate_cad.check.blame import Trial, record
from zoneplate_cad.check.bodies import body_targets, fused_target
from zoneplate_cad.check.measured import Solids
from zoneplate_cad.check.pose import Pose, solid_poses
from zoneplate_cad.check.soundness import unsound
from zoneplate_cad.check.specimens import Surface
from zoneplate_cad.check.standoff import judge_standoff
from zoneplate_cad.check.survey import survey
from zoneplate_cad.check.target import Target
from zoneplate_cad.check.tiles import Seams
from zoneplate_cad.check.verdict import Verdict, name_ending, sentence
from zoneplate_cad.design.model import Design

_TILE = re.compile(r"(?<![a-z])tile[ _-]?(\d+)")
_MOST_POSES = 4


def judge_solids(design: Design, files: Sequence[tuple[Solids, Verdict]]) -> list[Solids]:
    """Fills in the verdicts. Returns the plate's files that passed, in the design's pose."""
    judge = _Judge(design)
    sets: dict[object, list[tuple[Solids, Verdict]]] = defaultdict(list)
    for solids, verdict in files:
        sets[judge.set_of(solids)].append((solids, verdict))
    return [solids for members in sets.values() for solids in judge.judge(members)]


@dataclass(frozen=True, eq=False)
class _Attempt:
    pose: Pose
    trials: list[Trial]
    seams: Seams | None

    @property
    def ok(self) -> bool:
        return all(trial.survey.ok for trial in self.trials)


@dataclass(frozen=True, eq=False)
class _Judge:
    design: Design

    @cached_property
    def targets(self) -> list[Target]:
        return body_targets(self.design)

    @cached_property
    def fused(self) -> Target | None:
        return fused_target(self.design) if len(self.targets) > 1 else None

    @property
    def shrink(self) -> float:
        return 1 - self.design.fab.shrinkage_percent / 100

    def is_standoff(self, solids: Solids) -> bool:
        return self.design.mount.standoff and "standoff" in name_ending(solids.file, self.design)

    def set_of(self, solids: Solids) -> object:
        """Files with the same key make one plate together."""
        ending, folder = name_ending(solids.file, self.design), re.sub(r"[^/\\]*$", "", solids.file)
        if self.is_standoff(solids):
            return solids.file
        if tile := _TILE.search(ending):
            return folder, solids.format, "tiles", ending[: tile.start()]
        if solids.format != "stl" or len(self.targets) == 1:
            return solids.file
        named = named_target(ending, self.targets)
        return folder, ending.replace(named.name, "").strip("-_ ") if named and named.name in ending else ""

    def judge(self, members: list[tuple[Solids, Verdict]]) -> list[Solids]:
        bodies = [body for solids, verdict in members for body in self._sound_bodies(solids, verdict)]
        verdicts = [verdict for _, verdict in members]
        if not all(verdict.ok for verdict in verdicts):
            for verdict in (verdict for verdict in verdicts if verdict.ok):
                verdict.add("incomplete", "It was not measured, because another file of its set is unsound.")
            return []
        if self.is_standoff(members[0][0]):
            judge_standoff(
                self.targets[0].ideal, Surface.joined([body.surface for body in bodies]), verdicts[0]
            )
            return []
        attempt = self._best_attempt(bodies)
        if said := attempt.pose.describe(False, self.design.tolerance.edge_mm) if attempt.ok else None:
            for verdict in verdicts:
                verdict.add("pose", f"The part {said}. It was judged in the design's frame.", "info")
        self._report(attempt, verdicts, members[0][0].format)
        back = replace(attempt.pose, shift_mm=attempt.pose.shift_mm / self.shrink)
        return [replace(each, bodies=tuple(map(back.mesh, each.bodies))) for each, _ in members if attempt.ok]

    def _sound_bodies(self, solids: Solids, verdict: Verdict) -> list[Body]:
        ending, bodies = name_ending(solids.file, self.design), []
        tile = _TILE.search(ending)
        for defect in solids.defects:
            verdict.add("zero-volume" if "volume" in defect else "defect", sentence(defect))
        for mesh in solids.bodies:
            surface = Surface.of(mesh)
            if cause := unsound(mesh, surface):
                verdict.add(*cause)
            names = [mesh.name.lower().removeprefix(self.design.name.lower())] * (
                solids.format != "stl" or len(solids.bodies) > 1
            )
            surface = Pose(scale=self.shrink).surface(surface) if self.shrink != 1 else surface
            bodies.append(
                Body(
                    surface,
                    [*names, ending] if len(solids.bodies) == 1 else names,
                    verdict,
                    tile and int(tile[1]),
                )
            )
        if not bodies and verdict.ok:
            verdict.add("empty", "The file holds no solid.")
        return bodies

    def _best_attempt(self, bodies: list[Body]) -> _Attempt:
        attempts = [self._attempt(bodies, Pose())]
        if attempts[0].ok:
            return attempts[0]
        whole = Surface.joined([body.surface for body in bodies])
        poses = solid_poses(whole, [*self.targets, *filter(None, [self.fused if len(bodies) == 1 else None])])
        for pose in poses[:_MOST_POSES]:
            # Moving a part by a hair would only hide where its fault is.
            still = not pose.turned and np.abs(pose.shift_mm).max() < self.design.tolerance.edge_mm / 20
            attempts.append(attempts[0] if still else self._attempt(bodies, pose))
            if attempts[-1].ok:
                return attempts[-1]
        return attempts[1]

    def _attempt(self, bodies: list[Body], pose: Pose) -> _Attempt:
        if pose.changes:
            bodies = [replace(body, surface=pose.surface(body.surface)) for body in bodies]
        numbers = sorted({body.tile for body in bodies if body.tile is not None})
        tiles = [
            Surface.joined([body.surface for body in bodies if body.tile == number]) for number in numbers
        ]
        seams = Seams(tiles, self.design.fab.fit_mm) if tiles else None
        trials = []
        for target, members in assign(bodies, self.targets, self.fused):
            surface = Surface.joined([body.surface for body in members])
            pardon = partial(seams.pardon, target) if seams else None
            result = survey(surface, target, pardon)
            if seams and result.faults:
                owners = {numbers[index] for index in seams.owners(result.faults)}
                members = [body for body in members if body.tile in owners] or members
            verdicts = list({id(body.verdict): body.verdict for body in members}.values())
            label = target.name if len(self.targets) > 1 and target is not self.fused else ""
            trials.append(Trial(surface, result, verdicts, label, pardon))
        return _Attempt(pose, trials, seams)

    def _report(self, attempt: _Attempt, verdicts: list[Verdict], format: str) -> None:
        trials = attempt.trials
        for trial in trials if attempt.seams else ():
            result = trial.survey
            if (
                attempt.seams
                and result.faults
                and (cause := attempt.seams.cause(result.target, result.faults))
            ):
                for verdict in verdicts:
                    verdict.add(*cause)
                return
        if record(trials, self.targets, attempt.pose):
            return
        found = [trial.survey.target for trial in trials]
        if self.fused in found:
            unmarked_materials(trials[0])
        else:
            missing_bodies(self.targets, found, verdicts, format)
        if attempt.ok:
            missing_ribs(trials[0])
