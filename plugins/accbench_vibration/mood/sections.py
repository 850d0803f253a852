"""The report's sections, from the table of intervals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from accbench import NotApplicable, Section
from accbench_vibration.mood.analysis import (
    ADJECTIVES,
    LEAST_INTERVALS,
    LEVEL,
    SCALES,
    amount_words,
    by_time,
    correlations,
    spearman,
    summarise,
    with_affect,
)
from accbench_vibration.plots import BLUE, GREY, ORANGE, canvas

_NAMES = {
    "pa_change": "change in positive affect",
    "na_change": "change in negative affect",
    "pa_start": "positive affect at the start",
    "na_start": "negative affect at the start",
}


def affect(questionnaires: pd.DataFrame, origin: str) -> Section:
    table = with_affect(questionnaires)[["subject", "time", *ADJECTIVES, *SCALES]]
    table = table.astype(dict.fromkeys([*ADJECTIVES, *SCALES], "Int64")).reset_index(drop=True)
    return Section(
        f"{origin}\n\n{len(table)} questionnaires from {table.subject.nunique()} subjects. "
        f"Positive affect (pa) is the sum of {', '.join(SCALES['pa'])}; negative affect (na) is "
        f"the sum of {', '.join(SCALES['na'])}. Each runs from 4 to 20.",
        {"Questionnaires": table},
        paper="122 questionnaires from 10 office workers, over five days.",
    )


def amount_of_speech(intervals: pd.DataFrame, frames: pd.DataFrame) -> Section:
    usable = intervals.dropna(subset="speech")
    counted = "minutes with data that hold a speech frame"
    if by_time(intervals):
        counted = "time with data that is speech, and so smaller than the paper's share of minutes"
    text = (
        f"{len(usable)} intervals between questionnaires have data. They last "
        f"{usable.minutes.mean():.0f} minutes on average, of which "
        f"{usable.minutes_with_data.sum() / usable.minutes.sum():.0%} have data. The amount of "
        f"speech is the share of the {counted}: {usable.speech.mean():.1%} on average."
    )
    if empty := len(intervals) - len(usable):
        text += f" {empty} more intervals have no data, and are left out."
    moods = ["pa_start", "na_start", "pa_change", "na_change"]
    tables = {"Intervals": intervals.astype(dict.fromkeys(moods, "Int64"))}
    if "recording" in frames:
        grouped = frames.groupby(["subject", "recording"], sort=False).speech
        tables["Recordings"] = grouped.agg(rows="size", speech_rows="sum")
    figure, (axes,) = canvas(2.6)
    axes.hist(usable.speech, bins=20, range=(0, 1), color=BLUE, edgecolor="white")
    axes.set(xlabel=f"Share of {amount_words(intervals)}", ylabel="Intervals")
    axes.locator_params(axis="y", integer=True)
    return Section(
        text,
        tables,
        {"The amount of speech": figure},
        "78 intervals of 221 ± 37 minutes, with speech in 27.9 ± 12.1% of the minutes.",
    )


def mood_change(intervals: pd.DataFrame) -> Section:
    return _correlated(
        intervals,
        ("pa_change", "na_change"),
        "A correlation does not show that speech changes the mood.",
        "Positive affect: mean 0.34 ± 0.27, from -0.03 to 0.76, t = 4.009, p < 0.005, not skewed. "
        "Negative affect: mean -0.07 ± 0.33, from -0.62 to 0.39, t = -0.721, skewed to the left.",
    )


def starting_mood(intervals: pd.DataFrame) -> Section:
    return _correlated(
        intervals,
        ("pa_start", "na_start"),
        "This is the control: a correlation here would mean that the mood foretells the speech.",
        "0.153 for positive and 0.225 for negative affect, neither significant. The paper does "
        "not say whether these are pooled or means over subjects.",
    )


def _correlated(
    intervals: pd.DataFrame, columns: tuple[str, str], caution: str, paper: str
) -> Section:
    per_subject = correlations(intervals, columns)
    if per_subject[list(columns)].isna().all(axis=None):
        raise NotApplicable(
            f"A correlation needs {LEAST_INTERVALS} intervals of one subject, among which both "
            "the speech and the mood vary. No subject has that."
        )
    rows = {
        name: summarise(per_subject[name]) | {"pooled": spearman(intervals, name)}
        for name in columns
    }
    summary = pd.DataFrame.from_dict(rows, orient="index").rename_axis("speech against")
    paragraphs = [_verdict(name, rows[name], len(per_subject)) for name in columns]
    paragraphs.append(
        "Each subject's Spearman correlation counts once. low and high bound the mean at 95%, p is "
        f"two-sided, and pooled takes all intervals together. {caution}"
    )
    return Section(
        "\n\n".join(paragraphs),
        {
            "The correlations against zero": summary,
            "Spearman correlations with speech, by subject": per_subject,
        },
        {
            "The subjects' correlations, and their mean": _histograms(per_subject, columns),
            "Every interval": _scatter(intervals, columns),
        },
        paper,
    )


def _verdict(name: str, found: dict[str, float], subjects: int) -> str:
    opening = f"Speech and the {_NAMES[name]}:"
    if not found["subjects"]:
        return f"{opening} no subject has enough intervals that vary."
    text = f"{opening} the mean correlation is {found['mean']:.2f} (n = {found['subjects']})"
    if np.isnan(found["p"]):
        text += ". A t test needs two subjects whose correlations differ."
    else:
        side = "above" if found["t"] > 0 else "below"
        verdict = f"significantly {side}" if found["p"] < LEVEL else "not significantly off"
        text += f", {verdict} zero (t = {found['t']:.2f}, p = {found['p']:.2g})."
    if not np.isnan(found["p_skew"]):
        skewed = "" if found["p_skew"] < LEVEL else "not "
        text += f" Their skew of {found['skew']:.2f} is {skewed}significant."
    if left_out := subjects - found["subjects"]:
        text += f" Subjects left out, for too few intervals or no variation: {left_out}."
    return text


def _histograms(per_subject: pd.DataFrame, columns: tuple[str, str]) -> Figure:
    figure, panels = canvas(2.6, 2)
    for axes, name in zip(panels, columns, strict=True):
        values = per_subject[name].dropna()
        axes.hist(values, bins=10, range=(-1, 1), color=BLUE, edgecolor="white")
        axes.axvline(0, color=GREY, linewidth=1)
        axes.axvline(values.mean(), color=ORANGE)
        axes.set_title(_NAMES[name].capitalize(), fontsize="medium")
        axes.set_xlabel("Correlation with speech")
        axes.locator_params(axis="y", integer=True)
    panels[0].set_ylabel("Subjects")
    return figure


def _scatter(intervals: pd.DataFrame, columns: tuple[str, str]) -> Figure:
    figure, panels = canvas(2.8, 2)
    for axes, name in zip(panels, columns, strict=True):
        axes.plot(intervals.speech, intervals[name], "o", color=BLUE, alpha=0.5, markersize=4)
        axes.set_title(_NAMES[name].capitalize(), fontsize="medium")
        axes.set_xlabel(f"Share of {amount_words(intervals)}")
        axes.locator_params(axis="y", integer=True)
    panels[0].set_ylabel("Points")
    return figure
