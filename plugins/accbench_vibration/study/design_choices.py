"""The paper's design choices, varied one at a time with one subject left out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from accbench import DataError, NotApplicable, Section
from accbench_vibration.features import parse_bands
from accbench_vibration.plots import BLUE, GREY, canvas
from accbench_vibration.study.setting import Setting

_FRAMES_S = (2, 4, 10, 20, 30)


def classifiers(setting: Setting) -> Section:
    models = ("kde-nb", "vibration-svm", "vibration-nb", "vibration-knn")
    return _compare(
        setting,
        "classifier",
        {model: {"model": model} for model in models},
        "The rivals are an RBF support vector machine, Gaussian naive Bayes and five nearest "
        "neighbours, none of them tuned.",
        "Naive Bayes with kernel densities was the most accurate. No figures are given.",
    )


def bands(setting: Setting) -> Section:
    low, high = parse_bands(setting.band)[0]
    # For 80-256 Hz this gives the men's band, the women's, and what lies below both.
    middle = round(low + 0.4 * (high - low), 0 if high > 50 else 2)
    lower, upper = f"{low:g}-{middle:g}", f"{middle:g}-{high:g}"
    options = [setting.band, lower, upper, f"{lower}+{upper}"]
    if low > 0:
        options += [f"{low / 4:g}-{high:g}", f"{low / 4:g}-{low:g}", f"0-{low / 4:g}"]
    return _compare(
        setting,
        "band (Hz)",
        {band: {"featurizer": setting.featurizer(bands=band)} for band in options},
        "A plus joins bands that each give their own features.",
        "80 to 256 Hz was the most accurate. The other bands tried are not named.",
    )


def statistics(setting: Setting) -> Section:
    chosen = ("integral+mean", "mean", "max", "min", "integral+mean+max+min")
    options = {name: setting.featurizer(statistics=name) for name in chosen}
    options["integral+mean, logarithms"] = setting.featurizer(log="true")
    options["integral+mean, no taper"] = setting.featurizer(taper="boxcar")
    return _compare(
        setting,
        "statistics",
        {name: {"featurizer": spec} for name, spec in options.items()},
        "Over one band the integral is proportional to the mean, so the pair counts the same "
        "evidence twice against the prior. That moves the threshold, and not the frames' order.",
        "The integral and the mean together were the most accurate.",
    )


def frame_lengths(setting: Setting) -> Section:
    lengths = sorted({setting.window_s, *_FRAMES_S})
    return _compare(
        setting,
        "frame",
        {f"{length:g} s": {"window_s": float(length)} for length in lengths},
        "A frame sums as many 2 s spectra as it holds, and has the label of most of its samples. "
        "Each length is scored on frames of its own. Where all speech is continuous, nothing "
        "counts against a long frame.",
        "10 s was the most accurate: shorter frames were noisier, and longer ones missed brief "
        "speech.",
    )


def _compare(
    setting: Setting, what: str, options: Mapping[str, dict[str, Any]], text: str, paper: str
) -> Section:
    rows, subjects, refused = {}, {}, {}
    for name, changes in options.items():
        try:
            result = setting.evaluate(**changes)
        except (NotApplicable, DataError) as reason:
            refused[name] = str(reason)
            continue
        subjects[name] = result.subjects.auc
        rates = result.per_class.iloc[1]
        rows[name] = {
            "auc": result.summary.loc["auc", "mean"],
            "auc_low": result.summary.loc["auc", "low"],
            "auc_high": result.summary.loc["auc", "high"],
            "accuracy": result.summary.loc["accuracy", "mean"],
            "true_positive_rate": rates.recall,
            "false_positive_rate": rates.false_positive_rate,
        }
    if not rows:
        raise NotApplicable(next(iter(refused.values())))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(what)
    figure, (axes,) = canvas(1.0 + 0.32 * len(table))
    for position, scores in enumerate(subjects.values()):
        axes.plot(scores, np.full(len(scores), position), "|", color=GREY, alpha=0.5)
    positions = np.arange(len(table))
    axes.hlines(positions, table.auc_low, table.auc_high, color=BLUE, linewidth=2.5)
    axes.plot(table.auc, positions, "o", color=BLUE)
    axes.set_yticks(positions, table.index)
    axes.set(xlabel="AUC", ylim=(len(table) - 0.5, -0.5))
    accuracy = table.accuracy.round(3)
    best = "; ".join(accuracy.index[accuracy == accuracy.max()])
    paragraphs = [
        f"Most accurate here: {best} ({accuracy.max():.3f}). Picking by these scores uses the test "
        f"subjects, so the winner's is optimistic. {text}",
        *(f"Not run with {name}: {reason}" for name, reason in refused.items()),
    ]
    return Section(
        "\n\n".join(paragraphs),
        {f"Scores by {what}": table},
        {"Each subject's AUC, with the mean and its 95% interval": figure},
        paper,
    )
