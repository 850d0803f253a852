"""Models by core tasks: their scores, mean ranks and costs, and the recommendation from them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

from accbench.results.record import Record, cost_s
from accbench.suites.core import CORE_VERSION, TASKS, core_task

SHIPPED = Path(__file__).with_name("core_scores.json")
"""The published table, which `accbench leaderboard tables` writes in a checkout."""

FLOOR_MODEL = "majority"
READY = "chest"
"""The detector that needs no labels from its user."""


def without_quick(name: str) -> str:
    """A model's name without the quick schedule, if that is all that it sets."""
    return re.sub(r":schedule=quick(?![^ ])", "", name)


@dataclass(frozen=True)
class Row:
    """One model, by its spec. A task in neither `scores` nor `not_applicable` was not run.

    A score is None where the metric is undefined. `cpu_s` counts a shared fit once.
    """

    model: str
    scores: Mapping[str, float | None]
    not_applicable: Mapping[str, str]
    cpu_s: float

    @property
    def complete(self) -> bool:
        return all(t.name in self.scores or t.name in self.not_applicable for t in TASKS)


@dataclass(frozen=True)
class CoreTable:
    given: tuple[Row, ...]

    @classmethod
    def of(
        cls,
        records: Iterable[tuple[str, Mapping[str, Any], Record]],
        not_applicable: Iterable[tuple[str, Mapping[str, Any], str]],
    ) -> CoreTable:
        """From (model, arguments, record) and (model, arguments, reason). Other tasks are passed
        over, and of two records for one model and task the later counts."""
        found: dict[str, dict[str, Record]] = {}
        reasons: dict[str, dict[str, str]] = {}
        for model, arguments, record in sorted(records, key=lambda each: each[2]["created"]):
            if task := core_task(arguments):
                found.setdefault(model, {})[task.name] = record
        for model, arguments, reason in not_applicable:
            if (task := core_task(arguments)) and task.name not in found.get(model, {}):
                reasons.setdefault(model, {})[task.name] = reason
        rows = []
        for model in sorted({*found, *reasons}):
            own = {t: found[model][t.name] for t in TASKS if t.name in found.get(model, {})}
            scores = {t.name: r["scores"][r["metric"]] for t, r in own.items()}
            cost = sum(cost_s(record) for task, record in own.items() if not task.perturbed)
            rows.append(Row(model, scores, dict(sorted(reasons.get(model, {}).items())), cost))
        return cls(tuple(rows))

    @classmethod
    def shipped(cls) -> CoreTable:
        content = json.loads(SHIPPED.read_text(encoding="utf-8"))
        return cls(tuple(Row(**row) for row in content["rows"]))

    def as_shipped(self) -> str:
        content = {"format": "accbench-core-scores", "format_version": 1, "core": CORE_VERSION}
        return json.dumps(content | {"rows": list(map(asdict, self.given))}, indent=1) + "\n"

    def joined(self, other: CoreTable) -> CoreTable:
        """With `other`'s rows too, which replace those of the same models."""
        return CoreTable(tuple({row.model: row for row in (*self.given, *other.given)}.values()))

    @cached_property
    def rows(self) -> list[Row]:
        """The models that have a score, best mean rank first and incomplete ones last."""
        ranks = self.mean_ranks
        scored = (row for row in self.given if row.scores)
        return sorted(scored, key=lambda row: (ranks.get(row.model, float("inf")), row.model))

    @cached_property
    def mean_ranks(self) -> dict[str, float]:
        """Over the tasks that a model applies to, among the models that were run on all of theirs.

        Ties share the mean of their ranks, and an undefined score comes last.
        """
        from scipy.stats import rankdata

        ranks: dict[str, list[float]] = {}
        for task in TASKS:
            rows = [row for row in self.given if row.complete and task.name in row.scores]
            scores = (row.scores[task.name] for row in rows)
            losses = [float("inf") if score is None else -round(score, 12) for score in scores]
            for row, rank in zip(rows, rankdata(losses), strict=True):
                ranks.setdefault(row.model, []).append(float(rank))
        return {model: fmean(own) for model, own in ranks.items()}

    def recommendation(self) -> list[str]:
        """A sentence on the best ready detector, and one on the best model to train. Names are
        in backticks. A sentence is left out where the table cannot support it."""
        ranked = [row for row in self.rows if row.complete and row.model != FLOOR_MODEL]
        talkers = {row.model: row.scores.get("talking") for row in self.rows}
        sentences = []
        if score := talkers.get(READY):
            ahead = max(talkers, key=lambda model: talkers[model] or 0)
            rival = talkers[ahead] or 0
            verdict = (
                f"its network has an F1 of {score:.2f} on the spliced Talking task, and `{ahead}`, "
                f"which you train yourself, has {rival:.2f}"
                if rival > score
                else f"its network is the best on the spliced Talking task (F1 {score:.2f})"
            )
            sentences.append(
                f"For talk time from a chest sensor's file, use the ready detector `{READY}`: "
                f"{verdict}."
            )
        if general := [row for row in ranked if len(row.scores) == len(TASKS)]:
            first = general[0]
            sentences.append(
                f"To train on your own labelled recordings, use the model named "
                f"`{without_quick(first.model)}`: of the models that run on all {len(TASKS)} "
                f"tasks, it places highest (mean rank {self.mean_ranks[first.model]:.1f})."
            )
        return sentences
