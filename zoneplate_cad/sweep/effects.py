"""Which factor matters: the mean of a response at each level, and the runs that no other beats."""

from __future__ import annotations

import bisect
import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from zoneplate_cad.sweep.results import value_text


@dataclass(frozen=True)
class Levels:
    """A factor's levels, and the level of each run. Many different numbers are gathered into ranges."""

    factor: str
    labels: tuple[str, ...]
    positions: tuple[float, ...] | None
    """None unless the factor is numeric."""
    of_run: tuple[int, ...]


def levels_of(factor: str, values: Sequence[Any], most: int, ranges: int = 5) -> Levels:
    if not all(type(value) in (int, float) for value in values):
        texts = [value_text(value) or "default" for value in values]
        index = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        return Levels(factor, tuple(index), None, tuple(index[text] for text in texts))
    starts = sorted(set(values))
    # A level that only one run has would show that run's other factors, and not this one.
    if len(starts) > most or len(values) == len(starts) > 5:
        count = max(2, min(ranges, len(values) // 3))
        ordered = sorted(values)
        starts = sorted({ordered[len(values) * part // count] for part in range(count)})
    of_run = tuple(bisect.bisect_right(starts, value) - 1 for value in values)
    groups = _grouped(of_run, values)
    members = [groups[level] for level in range(len(starts))]
    labels = (f"{min(m):.6g}" if min(m) == max(m) else f"{min(m):.4g} to {max(m):.4g}" for m in members)
    return Levels(factor, tuple(labels), tuple(map(fmean, members)), of_run)


def _grouped(keys: Sequence[Any], values: Sequence[float]) -> dict[Any, list[float]]:
    groups = defaultdict(list)
    for key, value in zip(keys, values, strict=True):
        groups[key].append(value)
    return groups


def main_effect(levels: Levels, response: Sequence[float]) -> list[float]:
    """The mean response at each level."""
    groups = _grouped(levels.of_run, response)
    return [fmean(groups[level]) for level in range(len(levels.labels))]


def cell_means(first: Levels, second: Levels, response: Sequence[float]) -> dict[tuple[int, int], float]:
    """The mean response at each pair of levels that some run has."""
    cells = _grouped(list(zip(first.of_run, second.of_run, strict=True)), response)
    return {pair: fmean(values) for pair, values in cells.items()}


def interaction(means: dict[tuple[int, int], float]) -> float | None:
    """The most that a step in one factor changes the effect of a step in the other; None if no runs tell."""
    rows, columns = (sorted({pair[side] for pair in means}) for side in (0, 1))
    sizes = []
    for low, high in itertools.combinations(rows, 2):
        steps = [means[high, c] - means[low, c] for c in columns if (high, c) in means and (low, c) in means]
        if len(steps) > 1:
            sizes.append(max(steps) - min(steps))
    return max(sizes, default=None)


def unbeaten(costs: Sequence[float], gains: Sequence[float]) -> list[int]:
    """The runs, cheapest first, that have more gain than every cheaper one."""
    best: list[int] = []
    for index in sorted(range(len(costs)), key=lambda i: (costs[i], -gains[i])):
        if not best or gains[index] > gains[best[-1]]:
            best.append(index)
    return best
