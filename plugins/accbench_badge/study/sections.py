"""Sets scores side by side, in tables and figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from accbench import Result, Section, paired_tests

WIDTH_IN = 6.4
_MARKERS = "osD^vP"
LEVEL = 0.05


def score_table(results: Mapping[str, Result]) -> tuple[pd.DataFrame, str]:
    """A row a subject and a column a setup, and the metric's name for a reader."""
    metric = next(iter(results.values())).record["metric"]
    scores = pd.DataFrame({name: result.subjects[metric] for name, result in results.items()})
    return scores, "AUC" if metric == "auc" else metric.replace("_", " ")


def side_by_side(results: Mapping[str, Result], text: str, paper: str = "") -> Section:
    return compared(*score_table(results), text, paper)


def compared(scores: pd.DataFrame, metric: str, text: str, paper: str = "") -> Section:
    """Each column against the first, which is the one that the experiment is about."""
    tests = pd.concat(
        [paired_tests(scores[[scores.columns[0], other]]) for other in scores.columns[1:]]
    )
    # Bonferroni's rule over the comparisons that are made.
    tests["p_corrected"] = (tests["p_t"] * len(tests)).clip(upper=1)
    shown = [
        "a",
        "b",
        "subjects",
        "difference",
        "low",
        "high",
        "p_t",
        "p_wilcoxon",
        "p_corrected",
        "wins",
        "losses",
    ]
    verdicts = " ".join(_verdict(row) for row in tests.itertuples())
    return Section(
        f"{text}\n\n{verdicts}",
        {
            f"{metric} over subjects": summary(scores),
            "Two-sided paired tests": tests[shown].set_index(["a", "b"]),
            f"{metric} per subject": scores,
        },
        {f"{metric} per subject": per_subject(scores, metric)},
        paper,
    )


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    columns = {"mean": scores.mean(), "sd": scores.std(), "subjects": scores.count()}
    return pd.DataFrame(columns).rename_axis("setup")


def _verdict(test: Any) -> str:
    if np.isnan(test.p_corrected):
        return f"Too few subjects to test {test.a} against {test.b}."
    p = "p < 0.001" if test.p_corrected < 0.001 else f"p = {test.p_corrected:.3f}"
    if test.p_corrected >= LEVEL:
        return f"{test.a} and {test.b} do not clearly differ ({test.difference:+.3f}, {p})."
    side = "above" if test.difference > 0 else "below"
    return f"{test.a} is {side} {test.b} ({test.difference:+.3f}, {p})."


def per_subject(values: pd.DataFrame, label: str, log: bool = False) -> Figure:
    """A marker for each column, with the subjects in the order of the first."""
    values = values.sort_values(values.columns[0], kind="stable")
    figure = Figure(figsize=(WIDTH_IN, 3.8), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(values))
    few = len(values) <= 30
    for number, name in enumerate(values.columns):
        marker = _MARKERS[number % len(_MARKERS)]
        axes.plot(places, values[name], marker, ms=5 if few else 3, alpha=0.8, label=plain(name))
    axes.set_xticks(places if few else [], map(plain, values.index) if few else [], rotation=90)
    axes.set(xlabel=f"Subjects, in order of {plain(values.columns[0])}", ylabel=label)
    if log and (values > 0).any(axis=None):
        axes.set_yscale("log")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=8)
    return figure


def plain(name: object) -> str:
    """Matplotlib would read a user's dollar signs as mathematics."""
    return str(name).replace("$", r"\$")
