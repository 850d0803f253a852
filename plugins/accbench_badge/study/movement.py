"""How people differ, before any classifier."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from accbench import Data, Section
from accbench_badge.linear import standardised
from accbench_badge.study.sections import LEVEL, WIDTH_IN, per_subject, plain
from accbench_badge.study.setting import Setting


def _frame(data: Data) -> pd.DataFrame:
    subjects = [info.name for info in data.table.subjects]
    columns = {
        "subject": pd.Categorical.from_codes(data.groups, subjects),
        "class": pd.Categorical.from_codes(data.y, data.table.classes),
    }
    return pd.DataFrame(columns)


def variance(setting: Setting) -> Section:
    data = setting.load(window_s=3.0, hop_s=1.0)
    frame = _frame(data).assign(variance=data.X[:, data.feature_names.index("magnitude_variance")])
    medians = frame.pivot_table("variance", "subject", "class", "median", observed=True)
    medians.columns = list(medians.columns)
    first, last = medians.columns[0], medians.columns[-1]
    both = medians[[first, last]].dropna()
    text = (
        "The variance of the magnitude of the standardised axes, in 3 s windows 1 s apart. Its "
        f"median is higher in {last} than in {first} for {(both[last] > both[first]).sum()} of "
        f"{len(both)} people."
    )
    own = frame[frame["class"] == last].groupby("subject", observed=True)["variance"]
    own = own.agg(["mean", "std", "count"]).query("std > 0").to_numpy()
    if len(own) > 1:
        a, b = np.triu_indices(len(own), 1)
        p = stats.ttest_ind_from_stats(*own[a].T, *own[b].T, equal_var=False).pvalue
        text += (
            f" During {last}, {(p < LEVEL).mean():.0%} of the pairs of people differ (Welch's "
            "test, p < 0.05). Neighbouring windows are not independent, so that share is generous."
        )
    return Section(
        text,
        {"Median variance per subject": medians},
        {"Median variance per subject": per_subject(medians, "Median variance", log=True)},
        "Nearly everyone's median differed between speech and silence, by very different amounts. "
        "During speech, about half of the pairs of people differed (one-tailed tests).",
    )


def distributions(setting: Setting) -> Section:
    data = setting.load()
    frame = _frame(data)
    shares = pd.crosstab(frame["subject"], frame["class"], normalize="index")
    shares.columns = list(shares.columns)
    last = shares.iloc[:, -1].sort_values(kind="stable")
    spread = f", from {last.iloc[0]:.0%} to {last.iloc[-1]:.0%}"
    chosen = last.index[np.unique(np.linspace(0, len(last) - 1, 4).round().astype(int))]
    rows = frame["subject"].isin(chosen).to_numpy()
    scaled = standardised(data.X[rows])
    values, vectors = np.linalg.eigh(scaled.T @ scaled)
    explained = values[-2:].sum() / max(values.sum(), np.finfo(float).tiny)
    return Section(
        f"A person's share of {last.name} windows is {last.mean():.0%} on average{spread}. The "
        f"principal components are those of {len(chosen)} people across that range, standardised "
        f"together. The first two hold {explained:.0%} of the variance.",
        {"Class shares per subject": shares},
        {
            "Class shares per subject": per_subject(shares.iloc[:, ::-1], "Share of windows"),
            "The first two principal components, without far outliers": _scatter(
                frame[rows], scaled @ vectors[:, :-3:-1]
            ),
        },
        "Speech was 33% of a person's windows on average (sd 10%), from 14% to 51%. Four people's "
        "windows lay close together in the first two components, in clouds of different shapes.",
    )


def _scatter(frame: pd.DataFrame, points: np.ndarray) -> Figure:
    figure = Figure(figsize=(WIDTH_IN, 5.2), layout="constrained")
    panels = list(figure.subplots(2, 2, sharex=True, sharey=True).flat)
    people = frame["subject"].unique()
    for axes, subject in zip(panels, people, strict=False):
        for name in frame["class"].cat.categories:
            rows = ((frame["subject"] == subject) & (frame["class"] == name)).to_numpy()
            axes.plot(*points[rows].T, ".", ms=4, alpha=0.6, label=plain(name))
        axes.set_title(plain(subject), fontsize=10)
    # A few windows of strong movement would squeeze all others into a dot.
    low, high = np.percentile(points, [2, 98], axis=0)
    margin = np.maximum(high - low, 1) / 5
    panels[0].set(xlim=(low[0] - margin[0], high[0] + margin[0]))
    panels[0].set(ylim=(low[1] - margin[1], high[1] + margin[1]))
    for axes in panels[len(people) :]:
        axes.set_axis_off()
    figure.supxlabel("First component", fontsize=10)
    figure.supylabel("Second component", fontsize=10)
    figure.legend(handles=panels[0].lines, loc="outside upper center", ncols=5, frameon=False)
    return figure
