"""The report's opening: what was correlated, in how many people, and what came out."""

import numpy as np
import pandas as pd

from accbench_vibration.mood.analysis import (
    LEAST_INTERVALS,
    LEVEL,
    amount_words,
    correlations,
    summarise,
)

_SCALES = {"pa_change": "positive affect", "na_change": "negative affect"}
_FEW_PEOPLE = 6


def summary(questionnaires: pd.DataFrame, intervals: pd.DataFrame) -> str:
    usable = intervals.dropna(subset="speech")
    per_person = correlations(usable, tuple(_SCALES))
    design = (
        "Does a person's mood change with how much they speak? The data are "
        f"{_count(len(questionnaires), 'mood questionnaire')} from "
        f"{_people(questionnaires.subject.nunique())}, with speech measured in "
        f"{_count(len(usable), 'interval')} between two of them. Within each person, the share of "
        f"an interval's {amount_words(intervals)} was correlated (Spearman) with the change in "
        "positive and in negative affect over that interval. The people's correlations were then "
        "tested against zero with a two-sided t test."
    )
    results = [_result(name, summarise(per_person[column])) for column, name in _SCALES.items()]
    caution = (
        "A correlation does not show that speaking changes mood. The two tests are not corrected "
        "for each other, and errors in detecting speech carry over into them."
    )
    if per_person[list(_SCALES)].notna().any(axis=1).sum() < _FEW_PEOPLE:
        caution += f" With fewer than {_FEW_PEOPLE} people, take any result as a hint only."
    return "\n\n".join([design, *results, caution])


def _result(scale: str, found: dict[str, float]) -> str:
    people = int(found["subjects"])
    if not people:
        return (
            f"For {scale} there is no result: nobody has {LEAST_INTERVALS} intervals in which both "
            "speech and mood vary."
        )
    mean = f"mean correlation {found['mean']:.2f} in {_people(people)}"
    if np.isnan(found["p"]):
        return f"For {scale} ({mean}), a test needs two people whose correlations differ."
    p = "p < 0.001" if found["p"] < 0.001 else f"p = {found['p']:.3f}"
    figures = (
        f"{mean}, 95% confidence interval {found['low']:.2f} to {found['high']:.2f}, "
        f"t({people - 1}) = {found['t']:.2f}, {p}"
    )
    if found["p"] >= LEVEL:
        return f"There was no clear link between speech and the change in {scale} ({figures})."
    way = "rise" if found["mean"] > 0 else "fall"
    return f"More speech went with a {way} in {scale}, compared with less speech ({figures})."


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _people(number: int) -> str:
    return "1 person" if number == 1 else f"{number} people"
