"""A simulated working week: questionnaires at about 10:00, 14:00 and 18:00, and speech frames."""

from __future__ import annotations

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from accbench import derive_seed
from accbench_vibration.mood.analysis import SCALES
from accbench_vibration.mood.tables import seconds

_MONDAY = datetime(2024, 3, 18)
_DAYS = 5
_HOURS = (10, 14, 18)
_FRAME_S = 10
# The share of minutes with speech is logit-normal: its median is near 0.27.
_LOGIT_MEAN, _LOGIT_SD = -1.0, 0.55
# In points of one rating.
_USUAL = {"pa": 3.0, "na": 2.3}
_CHANGE_SD, _RATING_SD = 0.55, 0.3


def simulate_week(
    people: int, seed: int, pa_correlation: float, na_correlation: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Questionnaires and frames, as `analysis` takes them.

    The correlations hold between a person's urge to talk in an interval and the change in their
    true mood. Counting minutes and rounding ratings weaken them a little. The mood at the start
    of an interval has no bearing on its speech.
    """
    planted = {"pa": pa_correlation, "na": na_correlation}
    answers, frames = [], []
    for number in range(1, people + 1):
        subject = f"p{number}"
        rng = np.random.default_rng(derive_seed("mood-week", seed, subject))
        talkative = rng.normal(_LOGIT_MEAN, 0.25)
        usual = {scale: rng.normal(level, 0.25) for scale, level in _USUAL.items()}
        for day in range(_DAYS):
            times = [
                _MONDAY + timedelta(days=day, hours=hour, minutes=round(rng.normal(0, 15)))
                for hour in _HOURS
            ]
            urges = rng.standard_normal(len(times) - 1)
            shares = 1 / (1 + np.exp(-talkative - _LOGIT_SD * urges))
            for start, end, share in zip(times, times[1:], shares, strict=False):
                frames.append(_frames(rng, start, end, share).assign(subject=subject))
            ratings = {}
            for scale, rho in planted.items():
                changes = rho * urges + np.sqrt(1 - rho**2) * rng.standard_normal(len(urges))
                mood = rng.normal(usual[scale], 0.3) + _CHANGE_SD * np.cumsum([0, *changes])
                for adjective in SCALES[scale]:
                    ratings[adjective] = np.rint(rng.normal(mood, _RATING_SD)).clip(1, 5)
            when = {
                "subject": subject,
                "time": [moment.isoformat(" ") for moment in times],
                "time_s": [seconds(moment) for moment in times],
                "day": times[0].date(),
            }
            answers.append(pd.DataFrame(when | ratings))
    return pd.concat(answers, ignore_index=True), pd.concat(frames, ignore_index=True)


def _frames(rng: np.random.Generator, start: datetime, end: datetime, share: float) -> pd.DataFrame:
    """One interval's frames. In one interval of three the sensor is off for up to 45 minutes."""
    minutes, each = (end - start) // timedelta(minutes=1), 60 // _FRAME_S
    spoken = rng.random((minutes, each)) < 0.5
    spoken[np.arange(minutes), rng.integers(each, size=minutes)] = True
    spoken &= rng.random((minutes, 1)) < share
    worn = np.ones((minutes, each), bool)
    if rng.random() < 1 / 3:
        first = rng.integers(minutes)
        worn[first : first + rng.integers(5, 46)] = False
    start_s = seconds(start) + _FRAME_S * np.flatnonzero(worn)
    return pd.DataFrame({"start_s": start_s, "end_s": start_s + _FRAME_S, "speech": spoken[worn]})
