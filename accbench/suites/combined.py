"""Models compared over several tasks: their mean ranks, and one test for each pair."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from accbench.core.text import plot_text
from accbench.results import plots
from accbench.results.captions import cautions
from accbench.results.statistics import combined_tests
from accbench.suites.comparison import (
    COMPARISON_VERSION,
    Comparison,
    Table,
    as_html,
    finite,
    number,
    outcomes,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CombinedComparison:
    """The same models' `Comparison` on each of several tasks, by the task's name.

    `cohorts` gives one name to the tasks that share people. `left_out` says why a task is not
    among `comparisons`.
    """

    comparisons: Mapping[str, Comparison]
    cohorts: Mapping[str, str]
    left_out: Mapping[str, str]

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.scores)} on {len(self.comparisons)} tasks>"

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row a task and a column a model: the mean over subjects of that task's metric."""
        import pandas as pd

        means = {task: comparison.scores.mean() for task, comparison in self.comparisons.items()}
        return pd.DataFrame(means).T.rename_axis("task")

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Like `scores`, from 1 for the best. Ties share the mean of their ranks, and a model
        whose metric is undefined comes last."""
        signs = [-1 if each.lower_is_better else 1 for each in self.comparisons.values()]
        gains = self.scores.mul(signs, axis=0).round(12)
        return gains.rank(axis=1, ascending=False, na_option="bottom")

    @property
    def mean_ranks(self) -> pd.Series:
        """Best first."""
        return self.ranks.mean().sort_values(kind="stable").rename("mean_rank")

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row a pair of models. `effect` and `z` are positive where `a` is better, `p` is
        two-sided, and `wins`, `losses` and `ties` count tasks."""
        tables: dict[str, list[pd.DataFrame]] = {}
        for task, each in self.comparisons.items():
            gains = -each.scores if each.lower_is_better else each.scores
            tables.setdefault(self.cohorts[task], []).append(gains)
        return combined_tests(list(tables.values()))

    @property
    def record(self) -> dict[str, Any]:
        """The comparison as JSON values."""
        tasks = {
            task: comparison.record | {"cohort": self.cohorts[task]}
            for task, comparison in self.comparisons.items()
        }
        return {
            "format": "accbench-combined-comparison",
            "format_version": COMPARISON_VERSION,
            **{key: any(own[key] for own in tasks.values()) for key in ("simulated", "spliced")},
            "models": {
                name: {"mean_rank": rank, "ranks": self.ranks[name].to_dict()}
                for name, rank in self.mean_ranks.items()
            },
            "pairs": [finite(row) for row in self.tests.to_dict("records")],
            "tasks": tasks,
            "left_out": dict(self.left_out),
        }

    def headings(self) -> list[str]:
        records = [r.record for each in self.comparisons.values() for r in each.results.values()]
        return [f"Tasks compared: {len(self.comparisons)}", *cautions(records)]

    def tables(self) -> list[Table]:
        """Each task's scores and ranks over the mean ranks, and the pairs."""
        models = list(self.mean_ranks.index)
        scores = [
            [
                task,
                each.metric + " (lower is better)" * each.lower_is_better,
                *(
                    f"{number(self.scores.at[task, m])} ({self.ranks.at[task, m]:g})"
                    for m in models
                ),
            ]
            for task, each in self.comparisons.items()
        ]
        scores.append(["mean rank", "", *(f"{rank:.2f}" for rank in self.mean_ranks)])
        pairs = [
            [
                *(pair["a"], pair["b"], pair["subjects"], number(pair["effect"], "+.2f")),
                *(number(pair["p"], ".3g"), number(pair["p_holm"], ".3g"), outcomes(pair)),
            ]
            for pair in self.tests.to_dict("records")
        ]
        headers = ["a", "b", "subjects", "effect", "p", "p after Holm", "a wins / loses / ties"]
        return [(scores, ["task", "metric", *models]), (pairs, headers)]

    def notes(self) -> list[str]:
        notes = [
            "The effect is the standardised mean difference, positive where a is better. Paired "
            "t tests are combined by Stouffer's method."
        ]
        for cohort in dict.fromkeys(self.cohorts.values()):
            if len(tasks := [task for task, own in self.cohorts.items() if own == cohort]) > 1:
                notes.append(f"These share people, who count once in the test: {'; '.join(tasks)}.")
        return notes + [f"Left out: {task}. {reason}" for task, reason in self.left_out.items()]

    def _repr_html_(self) -> str:
        return as_html(self.headings(), self.tables(), self.notes())

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Each model's rank on each task, and its mean rank. With `path`, it is also saved."""
        from matplotlib.figure import Figure

        means, tasks = self.mean_ranks, len(self.ranks)
        figure = Figure(figsize=(7.5, 1.8 + 0.4 * len(means) + 0.12 * tasks), layout="constrained")
        axes, rows = figure.subplots(), np.arange(len(means))
        handles = []
        for place, (_, ranks) in enumerate(self.ranks[means.index].iterrows()):
            handles += axes.plot(ranks, rows + 0.5 * (place + 0.5) / tasks - 0.25, "o", alpha=0.7)
        handles += axes.plot(means, rows, "k|", markersize=20, markeredgewidth=2)
        axes.set_yticks(rows, map(plot_text, means.index))
        axes.set(xlabel="Rank", xticks=rows + 1, ylim=(len(means) - 0.5, -0.5))
        axes.set_title(
            "\n".join(map(plot_text, self.headings())), fontsize=9, loc="left", wrap=True
        )
        labels = [*map(plot_text, self.ranks.index), "mean rank"]
        figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
        if path is not None:
            plots.save(figure, Path(path))
        return figure
