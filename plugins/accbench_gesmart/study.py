"""The experiments of the GeSmart paper (Alam and Roy, 2014)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd

from accbench import (
    Data,
    Lab,
    NotApplicable,
    Promise,
    Result,
    Section,
    Split,
    WindowTable,
    paired_tests,
)
from accbench_gesmart import figures
from accbench_gesmart.cfs import CfsSelector
from accbench_gesmart.featurizer import RAW_SCORES
from accbench_gesmart.frame_features import SCORE_PREFIX
from accbench_gesmart.model import PAPER_FEATURES, Gesmart

_RULES_SHOWN = 10
# Each position costs a pass of the score, so the comparison takes fewer windows.
_POSITION_HOP_WINDOWS = 3


@dataclass(frozen=True)
class EarringStudy:
    """GeSmart's experiments, on one task."""

    task: Annotated[str | None, "The task, if not the dataset's default one."] = None

    title: ClassVar[str] = "Gestures from an earring: GeSmart (Alam and Roy, 2014)"
    dataset: ClassVar[str] = "earring"

    def experiments(self) -> Mapping[str, Callable[[Lab], Section]]:
        steps = {
            "Sensor positions": positions,
            "Rates for each class": class_rates,
            "Selected features": selected_features,
            "Gain from change-point scores": gain,
            "How much of a score is leakage": leakage,
        }
        return {title: partial(step, task_name=self.task) for title, step in steps.items()}

    def prepare(self, lab: Lab) -> None:
        lab.card.task(self.task)


def _summary(result: Result) -> dict[str, float | None]:
    low, high = result.summary.loc["macro_f1", ["low", "high"]]
    scores = result.scores
    return {
        "accuracy": scores["accuracy"],
        "macro F1": scores["macro_f1"],
        "low": low,
        "high": high,
    }


def _table(rows: Mapping[str, Mapping[str, object]], index: str) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(index)


def _named(data: Data) -> tuple[pd.DataFrame, np.ndarray]:
    return pd.DataFrame(data.X, columns=data.feature_names), np.array(data.table.classes)[data.y]


def positions(lab: Lab, task_name: str | None) -> Section:
    dataset, task = lab.open(), lab.card.task(task_name)
    recordings = (found for name in lab.subjects() for found in dataset.recordings(name))
    places = sorted({found.attributes.get("position", "") for found in recordings} - {""})
    if len(places) < 2:
        raise NotApplicable("The recordings need a `position` attribute with two values or more.")
    scores, magnitudes = {}, {}
    changes: dict[str, dict[str, dict[str, float]]] = {name: {} for name in RAW_SCORES}
    hop_s = _POSITION_HOP_WINDOWS * task.window_s
    for place in places:
        where = {**task.where, "position": (place,)}
        there = replace(task, name=f"{task.name}-by-position", where=where, hop_s=hop_s)
        scores[place] = _summary(lab.evaluate("gesmart", task=there))
        X, labels = _named(lab.load(task=there, featurizer="gesmart:series=raw"))
        means = X.groupby(labels).mean()
        magnitudes[place] = means["magnitude"].to_dict()
        for name in RAW_SCORES:
            changes[name][place] = means[name].to_dict()
    axes, change = (_table(changes[name], "position") for name in RAW_SCORES)
    caption = "Mean change-point score of the raw magnitude"
    absent = ", ".join(name for name in task.classes if name not in change)
    return Section(
        f"One window every {hop_s:g} s at each position. The paper ranks positions by the mean "
        "change-point score of the raw magnitude. That score ignores a signal's scale, so the "
        "first table asks directly how well each position recognises the gestures of a new person. "
        "Low and high bound the 95% interval of macro F1."
        + (f" None of these windows shows: {absent}." if absent else ""),
        {
            "Leaving one subject out": _table(scores, "position"),
            caption: change,
            "Mean change-point score of the three axes together": axes,
            "Mean magnitude (g)": _table(magnitudes, "position"),
        },
        {caption: figures.grouped_bars(change, "Change-point score")},
        paper="The ear had the highest mean score for every gesture but silence. Mean magnitudes "
        "did not tell the positions apart.",
    )


def class_rates(lab: Lab, task_name: str | None) -> Section:
    rates = lab.evaluate("gesmart", task=task_name).per_class
    names = {
        "recall": "TP rate (recall)",
        "false_positive_rate": "FP rate",
        "precision": "precision",
        "f1": "F-measure",
    }
    table = rates[list(names)].rename(columns=names)
    # A class that is never predicted has no precision; it counts as 0 in the average.
    table.loc["weighted average"] = rates["windows"] @ table.fillna(0) / rates["windows"].sum()
    table["windows"] = [*rates["windows"].astype(int), int(rates["windows"].sum())]
    return Section(
        "The paper's Table II, leaving one subject out, over all subjects' windows together.",
        {"Each class against the rest": table},
        paper="Recall: silence 0.957, coughing 0.860, yawning 0.905, deglutition 0.885, talking "
        "0.965, weighted average 0.948. The text credits ten folds, and the caption leaving one "
        "person out.",
    )


def selected_features(lab: Lab, task_name: str | None) -> Section:
    data = lab.load(task=task_name, featurizer="gesmart")
    X, labels = _named(data)
    subjects = np.unique(data.groups)
    if len(subjects) < 2:
        raise NotApplicable("Leaving one subject out needs two subjects or more.")
    chosen: Counter[str] = Counter()
    for subject in subjects:
        train = data.groups != subject
        chosen.update(CfsSelector().fit(X[train], labels[train]).get_feature_names_out())
    rows = {
        name: {"folds": count, "among the paper's six": _in_paper(name)}
        for name, count in chosen.most_common()
    }
    rules = Gesmart().fit(X, labels).rules()
    return Section(
        f"Features are selected again in each of the {len(subjects)} folds that leave one subject "
        f"out. The tree fitted on all subjects has {len(rules)} rules.",
        {
            "Folds that chose each feature": _table(rows, "feature"),
            "The rules that cover most windows": _table(
                {str(n): {"rule": rule} for n, rule in enumerate(rules[:_RULES_SHOWN], 1)}, "rank"
            ),
        },
        paper=f"The change-point scores of {', '.join(PAPER_FEATURES)}.",
    )


def _in_paper(name: str) -> str:
    return "yes" if name.removeprefix(SCORE_PREFIX) in PAPER_FEATURES else "no"


def gain(lab: Lab, task_name: str | None) -> Section:
    rows: dict[str, dict[str, float | None]] = {}
    tests = []
    for select in ("cfs", "paper"):
        results = {
            f"{select}, {inputs}": lab.evaluate(_spec(select, inputs), task=task_name)
            for inputs in ("both", "plain", "scores")
        }
        rows |= {name: _summary(result) for name, result in results.items()}
        pair = {name: result.subjects["macro_f1"] for name, result in list(results.items())[:2]}
        tests.append(paired_tests(pd.DataFrame(pair)))
    shown = ["a", "b", "difference", "low", "high", "p_t", "p_wilcoxon", "wins", "losses"]
    return Section(
        "Leaving one subject out, with the plain features, their scores, or both; selected by CFS "
        "or fixed to the paper's six. The gain is the paired difference in macro F1 between both "
        "and plain, with its 95% interval.",
        {
            "Scores": _table(rows, "selection, inputs"),
            "Gain": pd.concat(tests)[shown].set_index("a"),
        },
        {
            "The start of one recording": figures.trace(
                lab.open(), lab.card.task(task_name), lab.subjects()
            )
        },
        paper="A gain of 23.6 points, but over another system's recall on other data. It gives no "
        "score for C4.5 on the plain features.",
    )


def _spec(select: str, inputs: str) -> str:
    """Without the defaults, so that the plain `gesmart` is fitted and filed once."""
    changed = [f"select={select}"] * (select != "cfs") + [f"inputs={inputs}"] * (inputs != "both")
    return f"gesmart:{','.join(changed)}".rstrip(":")


@dataclass(frozen=True)
class PooledShuffled:
    """The paper's validation: stratified folds of everyone's shuffled windows."""

    folds: int = 10
    promise: ClassVar[Promise] = Promise(new_subjects=False, leaky=True)

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        order = np.random.default_rng(seed).permutation(len(table))
        fold = np.argsort(order[np.argsort(table.label[order], kind="stable")]) % self.folds
        for number in np.unique(fold):
            yield Split(f"{number + 1}/{self.folds}", fold != number, fold == number)


def leakage(lab: Lab, task_name: str | None) -> Section:
    protocols: dict[str, str | PooledShuffled] = {
        "ten shuffled folds of everyone (LEAKY)": PooledShuffled(),
        "loso": "loso",
        "ten shuffled folds of each subject (LEAKY)": "shuffled",
        "contamination-free": "contamination-free",
    }
    rows, notes = {}, []
    for name, protocol in protocols.items():
        try:
            rows[name] = _summary(lab.evaluate("gesmart", task=task_name, protocol=protocol))
        except NotApplicable as reason:
            notes.append(f"Not applicable, {name}: {reason}")
    text = (
        "Shuffled folds train on a test window's neighbours. The first row is the paper's "
        "validation; it differs from loso by that leak and by having seen the person. The third "
        "differs from contamination-free by the leak, and by the training windows that are purged "
        "to stop it. Low and high bound the 95% interval of macro F1."
    )
    return Section(
        "\n\n".join([text, *notes]),
        {"The same model under each protocol": _table(rows, "protocol")},
        paper="Accuracy 0.948.",
    )
