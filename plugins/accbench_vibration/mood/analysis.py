"""From frames and questionnaires to intervals, and from those to correlations.

Frames are a table of `subject`, `start_s`, `end_s` and `speech`. Questionnaires are a table of
`subject`, `time` (as text), `time_s`, `day` and a rating for each adjective, NaN where there is
none. Seconds are on one clock.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

# The paper lists the adjectives without their scales, so each goes by its valence.
SCALES = {
    "pa": ("cheerful", "energetic", "relaxed", "friendly"),
    "na": ("sad", "tensed", "fatigued", "annoyed"),
}
ADJECTIVES = (*SCALES["pa"], *SCALES["na"])
LEAST_INTERVALS = 3
LEVEL = 0.05
_HALF_FRAME_S = 5.0
_LEAST_FOR_SKEW_TEST = 8


def with_affect(questionnaires: pd.DataFrame) -> pd.DataFrame:
    """Adds `pa` and `na`, each the sum of four ratings."""
    return questionnaires.assign(
        **{
            scale: questionnaires[list(adjectives)].sum(axis=1, skipna=False)
            for scale, adjectives in SCALES.items()
        }
    )


def count_minutes(frames: pd.DataFrame, start_s: float, end_s: float) -> tuple[int, int]:
    """How many minutes of an interval have a frame, and how many have a speech frame.

    Minutes count from the interval's start. A frame belongs to the minute of its middle, and a
    row longer than the paper's 10 s to the minutes of all the frames that it stands for.
    """
    begins, ends = frames.start_s.to_numpy() - start_s, frames.end_s.to_numpy() - start_s
    margin = np.minimum(_HALF_FRAME_S, (ends - begins) / 2)
    begins, ends = begins + margin, np.maximum(ends - margin, begins + margin)
    inside = (ends >= 0) & (begins < end_s - start_s)
    minutes = int(np.ceil((end_s - start_s) / 60))

    def touched(rows: np.ndarray) -> int:
        first = np.maximum(begins[rows] // 60, 0).astype(int)
        stop = np.minimum(ends[rows] // 60 + 1, minutes).astype(int)
        opened, closed = (np.bincount(edge, minlength=minutes + 1) for edge in (first, stop))
        return int(np.count_nonzero(np.cumsum(opened - closed)))

    return touched(inside), touched(inside & frames.speech.to_numpy(bool))


def count_seconds(frames: pd.DataFrame, start_s: float, end_s: float) -> tuple[float, float]:
    """How long an interval's frames last, and how long its speech frames."""
    inside = frames.end_s.clip(start_s, end_s) - frames.start_s.clip(start_s, end_s)
    return float(inside.sum()), float(inside[frames.speech.to_numpy(bool)].sum())


def by_time(intervals: pd.DataFrame) -> bool:
    """Whether the amount of speech is a share of the time, and not the paper's of the minutes."""
    return intervals.attrs.get("amount") == "time"


def amount_words(intervals: pd.DataFrame) -> str:
    return "time spent speaking" if by_time(intervals) else "minutes with speech"


def find_intervals(
    questionnaires: pd.DataFrame,
    frames: pd.DataFrame,
    max_hours: float | None = None,
    amount: str = "minutes",
) -> pd.DataFrame:
    """A row for each two consecutive questionnaires of one subject: on one day or, with
    `max_hours`, no further apart than that. `speech` is NaN where no minute has data."""
    by_subject = dict(iter(frames.groupby("subject")))
    rows = []
    for subject, own in with_affect(questionnaires).groupby("subject", sort=False):
        for before, after in pairwise(own.sort_values("time_s").itertuples()):
            span_s = after.time_s - before.time_s
            if before.day != after.day if max_hours is None else span_s > 3600 * max_hours:
                continue
            heard = by_subject.get(subject, frames[:0])
            span = heard, before.time_s, after.time_s
            counted = np.divide(count_seconds(*span), 60) if amount == "time" else None
            with_data, with_speech = count_minutes(*span) if counted is None else counted
            share = with_speech / with_data if with_data else np.nan
            minutes = (int(np.ceil(span_s / 60)), with_data, with_speech, share)
            moods = (before.pa, before.na, after.pa - before.pa, after.na - before.na)
            rows.append((subject, before.time, after.time, *minutes, *moods))
    columns = ["subject", "from", "to", "minutes", "minutes_with_data", "minutes_with_speech"]
    columns += ["speech", "pa_start", "na_start", "pa_change", "na_change"]
    intervals = pd.DataFrame(rows, columns=columns)
    intervals.attrs["amount"] = amount
    return intervals


def spearman(intervals: pd.DataFrame, column: str) -> float:
    """Of a column with the amount of speech. NaN for too few intervals, or a constant side."""
    pairs = intervals[["speech", column]].dropna()
    if len(pairs) < LEAST_INTERVALS or pairs.nunique().min() < 2:
        return np.nan
    return float(stats.spearmanr(pairs.speech, pairs[column]).statistic)


def correlations(intervals: pd.DataFrame, columns: tuple[str, ...]) -> pd.DataFrame:
    """A row a subject: the intervals with data, and each column's correlation with speech."""
    rows = {
        subject: {"intervals": own.speech.count()} | {name: spearman(own, name) for name in columns}
        for subject, own in intervals.groupby("subject", sort=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("subject")


def summarise(per_subject: pd.Series) -> dict[str, float]:
    """The subjects' correlations against zero: Student's t, two-sided, and D'Agostino's test of
    their skew. What too few or identical values leave undefined is NaN."""
    values = per_subject.dropna()
    found = {"subjects": len(values), "mean": values.mean(), "sd": values.std()}
    found |= {"min": values.min(), "max": values.max()}
    found |= dict.fromkeys(("low", "high", "t", "p", "skew", "p_skew"), np.nan)
    if values.std() > 1e-9:
        test = stats.ttest_1samp(values, 0)
        low, high = np.clip(test.confidence_interval(), -1, 1)
        found |= {"low": low, "high": high, "t": test.statistic, "p": test.pvalue}
        found["skew"] = values.skew()
        if len(values) >= _LEAST_FOR_SKEW_TEST:
            found["p_skew"] = stats.skewtest(values).pvalue
    return found
