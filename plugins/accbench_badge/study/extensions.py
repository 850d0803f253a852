"""Experiments that the paper does not have."""

from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from accbench import NotApplicable, Section
from accbench_badge.study.sections import WIDTH_IN, side_by_side
from accbench_badge.study.setting import Setting

_FOLDS = "subject-kfold:folds=5"


def nearest_sources(setting: Setting) -> Section:
    others = len(setting.lab.subjects()) - 1
    counts = sorted({count for count in (3, others // 2) if 0 < count < others})
    if not counts:
        raise NotApplicable("Choosing among sources needs three subjects or more.")
    results = {"TPT from everyone": setting.evaluate(setting.tpt())}
    results |= {f"the nearest {k}": setting.evaluate(setting.tpt(sources=k)) for k in counts}
    return side_by_side(
        results,
        "The sources are the people whose windows lie nearest to the target's. Unlike the triad "
        "search, this uses none of the target's labels.",
    )


def spectra(setting: Setting) -> Section:
    euclidean = setting.tpt(cost="euclidean")
    results = {
        "The paper's TPT": setting.evaluate(setting.tpt()),
        "band power": setting.evaluate(euclidean, featurizer="badge:spectrum=bands"),
        "log band power": setting.evaluate(euclidean, featurizer="badge:log=true,spectrum=bands"),
    }
    return side_by_side(
        results,
        "The paper reads the periodogram at single frequencies. The other rows average it over "
        "octaves, and use the Euclidean ground cost.",
    )


def calibration(setting: Setting) -> Section:
    folds = min(5, len(setting.lab.subjects()))
    result = setting.evaluate(setting.tpt(), protocol=f"loso-calibration:folds={folds}")
    metric, curve = result.record["metric"], result.curve
    assert curve is not None
    figure = Figure(figsize=(WIDTH_IN, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(curve.index, curve[metric], "o-")
    axes.set(xlabel="Labelled windows a class", ylabel=metric)
    axes.grid(alpha=0.25)
    return Section(
        "The transferred classifier is moved towards a few of the target's labelled windows, which "
        f"are kept apart from the test windows. The mean {metric} goes from "
        f"{curve[metric].iloc[0]:.3f} with none to {curve[metric].iloc[-1]:.3f} with "
        f"{curve.index[-1]} a class.",
        {"Scores by labelled windows a class": pd.DataFrame(curve)},
        {"The calibration curve": figure},
    )


def many_classes(setting: Setting) -> Section:
    card = setting.lab.card
    task = next((task for task in setting.tasks() if len(task.classes) > 2), None)
    if task is None:
        raise NotApplicable(f"No task of '{card.name}' has more than two classes.")
    # Such tasks have more windows, and exact distances would take most of the study's time.
    setting = replace(setting, task=task.name, kernel="sliced")
    protocol = _FOLDS if len(setting.lab.subjects()) > 5 else "loso"
    models = {"TPT": setting.tpt(), "person-independent": "pooled-lr"}
    models["mean of the sources"] = "mean-source"
    return side_by_side(
        {name: setting.evaluate(spec, protocol=protocol) for name, spec in models.items()},
        f"The task {task.name} has {len(task.classes)} classes. TPT transfers one hyperplane for "
        f"each class against the rest, here with sliced distances and under {protocol}.",
    )
