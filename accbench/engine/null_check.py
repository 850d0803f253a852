"""The null check: on labels that mean nothing, a sound evaluation scores at chance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from accbench.core.errors import DataError, NotApplicable
from accbench.core.hashing import derive_seed
from accbench.core.progress import report
from accbench.core.protocol import WindowTable
from accbench.engine.scoring import Tested, score
from accbench.protocols.separation import labels_change, whole_recordings
from accbench.results import metrics
from accbench.results.statistics import t_test

_CHANCE = 0.5
_BLOCKS = 10
# Few subjects are permuted again until there are this many scores to test.
_ENOUGH_SCORES = 16
_MOST_PERMUTATIONS = 8
# A warning takes an excess that is both significant and large enough to matter.
_LEVEL = 0.01
_LEAST_EXCESS = 0.05


@dataclass(frozen=True)
class NullCheck:
    """`summary` goes into the record."""

    summary: dict[str, Any]
    notes: tuple[str, ...]


def permuted(table: WindowTable, seed: int) -> WindowTable:
    """The table with each subject's labels permuted between their recordings or blocks.

    Neighbouring windows still share a label, which is what a leak feeds on.
    """
    label = table.label.copy()
    for number, subject in enumerate(table.subjects):
        generator = np.random.default_rng(derive_seed(seed, subject.name))
        rows = table.rows_of(number)
        changing = labels_change(table, rows)
        whole, blocked = rows[~changing], rows[changing]
        if len(whole):
            unit = whole_recordings(table, whole)
            first = np.unique(unit, return_index=True)[1]
            label[whole] = generator.permutation(label[whole[first]])[unit]
        if len(blocked):
            # Rotated first, or a block that happens to stay in place would keep its true labels.
            rotated = np.roll(label[blocked], generator.integers(len(blocked)))
            blocks = np.array_split(rotated, _BLOCKS)
            label[blocked] = np.concatenate([blocks[n] for n in generator.permutation(_BLOCKS)])
    label.flags.writeable = False
    return replace(table, label=label)


def check_null(table: WindowTable, rerun: Callable[[WindowTable], Tested], seed: int) -> NullCheck:
    """Tests the subjects' AUCs on permuted labels against chance. `rerun` splits and fits anew."""
    aucs: list[float] = []
    cause, permutations = "too few subjects are tested on two classes.", 0
    while len(aucs) < _ENOUGH_SCORES and permutations < _MOST_PERMUTATIONS:
        permutations += 1
        report(f"Null check: permutation {permutations}")
        null = permuted(table, derive_seed(seed, "null check", permutations))
        try:
            subjects = score(null, rerun(null)).subjects
        except (NotApplicable, DataError) as error:
            cause = str(error)
        else:
            aucs += [auc for scores in subjects.values() if (auc := scores["auc"]) is not None]
    changing = labels_change(table, np.arange(len(table)))
    kinds = {"recordings": not changing.all(), "blocks": changing.any()}
    summary: dict[str, Any] = {
        "metric": "auc",
        "chance": _CHANCE,
        "permuted": " and ".join(kind for kind, present in kinds.items() if present),
        "permutations": permutations,
        "score": metrics.mean(aucs),
        "interval": metrics.interval(aucs),
        "p": None,
        "above_chance": None,
    }
    if len(aucs) < 2:
        return NullCheck(summary, (f"The null check was not possible: {cause}",))
    summary["p"] = t_test(np.array(aucs) - _CHANCE, "greater")["p_t"]
    summary["above_chance"] = summary["p"] < _LEVEL and summary["score"] > _CHANCE + _LEAST_EXCESS
    warning = (
        f"WARNING: the null check scores above chance, {summary['score']:.3f} AUC against "
        f"{_CHANCE}, on labels permuted between {summary['permuted']}. The model can score by "
        "recognising the recording or the moment, so the real score is inflated. Use a protocol "
        "that holds out whole recordings or subjects, or a longer gap_s."
    )
    return NullCheck(summary, (warning,) if summary["above_chance"] else ())
