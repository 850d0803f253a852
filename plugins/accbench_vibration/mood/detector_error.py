"""How far the detector's error weakens the correlations, by Spearman's formula for attenuation."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from accbench import AccbenchError, Detector, Measurement, Section, create, list_components
from accbench_vibration.labels import speech_labels
from accbench_vibration.mood.analysis import LEAST_INTERVALS, by_time, correlations

_ASSUMED_ERRORS = (0.05, 0.1, 0.2, 0.4)
_PAPERS_CORRELATION = 0.34
# Below this, dividing by the root of the reliability mostly magnifies chance.
_LEAST_RELIABILITY = 0.25


def ready_detectors() -> dict[str, Detector]:
    found = {}
    for row in list_components("detectors"):
        try:
            found[row["name"]] = create("detector", row["name"])
        except AccbenchError:
            continue
    return found


def detector_with(classes: Iterable[str]) -> str:
    """The only ready detector whose measured classes are all among these, if there is one."""
    known = set(classes)
    names = [
        name
        for name, detector in ready_detectors().items()
        if detector.measured and {figure.label for figure in detector.measured} <= known
    ]
    return names[0] if len(names) == 1 else ""


def reliability(intervals: pd.DataFrame, error: float) -> pd.Series:
    """For each subject, the share of the amounts' variance that is not error.

    `error` is the mean absolute error as a share of the amount, taken to be normal and
    independent from one interval to the next.
    """
    amounts = intervals.dropna(subset="speech").groupby("subject", sort=False).speech
    noise = np.pi / 2 * error**2 * amounts.mean() ** 2
    enough = (amounts.count() >= LEAST_INTERVALS) & (amounts.var() > 0)
    return (1 - noise / amounts.var())[enough].clip(lower=0)


def detector_error(intervals: pd.DataFrame, name: str, guessed: bool) -> Section:
    measured: dict[str, Measurement] = {}
    for figure in ready_detectors()[name].measured if name else ():
        if speech_labels([figure.label]):
            measured.setdefault(figure.metric, figure)
    errors = dict.fromkeys(_ASSUMED_ERRORS, "assumed")
    paragraphs = [
        "Error in the amount of speech pulls each correlation towards zero, by the square root "
        "of the amount's reliability: the share of its variance that is not error."
    ]
    if guessed:
        paragraphs.append(
            f"The timelines have the frames and classes of the ready detector {name}, so they "
            "are taken to be its own."
        )
    if own := measured.get("time_error"):
        errors[own.value] = "measured"
    table = pd.DataFrame([_weakened(intervals, *each) for each in sorted(errors.items())])
    if own:
        spliced = " That data is spliced." if own.spliced else ""
        paragraphs.append(
            f"The error of {name} in a person's talk time is {own.value:.0%}, measured on "
            f"{own.data}.{spliced} {_verdict(table[table.source == 'measured'].iloc[0])}"
        )
    else:
        paragraphs.append(
            "No measured error comes with these labels, so the table only assumes some. "
            "`accbench score` measures it on a labelled recording, as time_error."
        )
    paragraphs += _false_alarms(intervals, measured)
    paragraphs.append(
        "This is a rough guide, and changes no test. It takes the error to be independent between "
        "intervals. An error that is constant for a person weakens nothing, and one that follows "
        "their mood, as restlessness may, can make a correlation where there is none."
    )
    return Section("\n\n".join(paragraphs), {"Correlations under error in the amount": table})


def _weakened(intervals: pd.DataFrame, error: float, source: str) -> dict[str, object]:
    factor = float(np.sqrt(reliability(intervals, error)).mean())
    seen = correlations(intervals, ("pa_change", "na_change")).mean()
    usable = factor**2 >= _LEAST_RELIABILITY
    return {
        "error": error,
        "source": source,
        "correlations_shrink_to": factor,
        f"true_{_PAPERS_CORRELATION}_shows_as": _PAPERS_CORRELATION * factor,
    } | {
        f"{name}_corrected": np.clip(seen[name] / factor, -1, 1) if usable else np.nan
        for name in ("pa_change", "na_change")
    }


def _verdict(row: pd.Series) -> str:
    if np.isnan(factor := row.correlations_shrink_to):
        return "No subject has enough intervals that vary to say what it costs."
    return (
        f"With these amounts, it shrinks a correlation to about {factor:.0%} of its size: a true "
        f"{_PAPERS_CORRELATION}, as in the paper, would show as {_PAPERS_CORRELATION * factor:.2f}."
    )


def _false_alarms(intervals: pd.DataFrame, measured: dict[str, Measurement]) -> list[str]:
    if by_time(intervals) and (rate := measured.get("false_positive_rate")):
        floor = rate.value
    elif not by_time(intervals) and (rate := measured.get("false_alarms_per_hour")):
        floor = 1 - np.exp(-rate.value / 60)
    else:
        return []
    return [
        f"At its measured rate of false alarms, an interval without speech would get an amount of "
        f"{floor:.1%}. The mean here is {intervals.speech.mean():.1%}."
    ]
