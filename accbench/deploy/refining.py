"""The mode filter, and the hierarchy of activity above social signals (RESpeck thesis, 5.3)."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from accbench.core.errors import AccbenchError, unknown
from accbench.windows.runs import Run

STILL_G = 0.2
"""A chest sensor moves less than this in a cough, and more in a walk."""

_STILL = re.compile(r"sit|stand|lying|\blie\b|still|stay|rest|sleep|static|stationary", re.I)
_MOVING = re.compile(r"walk|run|stair|transit", re.I)


def mode_filter(label: np.ndarray, runs: Sequence[Run], block_s: float) -> None:
    """Gives each block of time its commonest label, in place. Blocks restart after every gap."""
    for run in runs:
        own = label[run.rows]
        if len(own):
            block = np.unique((run.starts / run.rate_hz + 1e-9) // block_s, return_inverse=True)[1]
            counts = np.zeros((block[-1] + 1, own.max() + 1), np.int32)
            np.add.at(counts, (block, own), 1)
            own[:] = counts.argmax(axis=1)[block]


def still_classes(classes: Sequence[str], named: str | Sequence[str] | None) -> list[int]:
    if named is None:
        still = [n for n, name in enumerate(classes) if _STILL.search(name)]
        still = [n for n in still if not _MOVING.search(classes[n])]
        if not still:
            raise AccbenchError(
                f"Which of the activity model's classes are still: {', '.join(classes)}? "
                "Name them with --still-classes A,B."
            )
        return still
    names = [name.strip() for name in named.split(",")] if isinstance(named, str) else named
    for name in names:
        if name not in classes:
            raise unknown("activity class", name, classes)
    return [classes.index(name) for name in names]


def carried_over(
    label: np.ndarray, runs: Sequence[Run], onto: Sequence[Run], absent: int
) -> np.ndarray:
    """For each window of `onto`, the label of the nearest window in the same stretch."""
    carried = np.full(onto[-1].rows.stop, absent, np.int32)
    for run, other in zip(runs, onto, strict=True):
        if len(run.starts):
            middles = run.start_s + run.window_s / 2
            edges = (middles[1:] + middles[:-1]) / 2
            nearest = np.searchsorted(edges, other.start_s + other.window_s / 2)
            carried[other.rows] = label[run.rows][nearest]
    return carried
