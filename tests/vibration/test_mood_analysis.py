import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from accbench_vibration.mood.analysis import (
    ADJECTIVES,
    correlations,
    count_minutes,
    find_intervals,
    summarise,
)
from accbench_vibration.mood.simulated_week import simulate_week

COLUMNS = ("pa_change", "na_change", "pa_start", "na_start")


def frames_of(rows):
    frames = pd.DataFrame(rows, columns=["start_s", "end_s", "speech"], dtype=float)
    return frames.astype({"speech": bool}).assign(subject="a")


@given(
    rows=st.lists(st.tuples(st.integers(-100, 800), st.sampled_from([3, 10]), st.booleans())),
    end_s=st.integers(1, 700),
)
def test_minutes_are_counted_as_a_loop_would(rows, end_s):
    inside = [(start + length / 2, speech) for start, length, speech in rows]
    inside = [(middle // 60, speech) for middle, speech in inside if 0 <= middle < end_s]
    expected = len({minute for minute, _ in inside}), len({m for m, speech in inside if speech})
    frames = frames_of([(1e9 + start, 1e9 + start + n, speech) for start, n, speech in rows])
    assert count_minutes(frames, 1e9, 1e9 + end_s) == expected


@given(runs=st.lists(st.tuples(st.integers(1, 20), st.booleans())), shift=st.integers(-99, 99))
def test_merging_equal_frames_into_long_rows_changes_nothing(runs, shift):
    starts = shift + 10 * np.cumsum([0, *(count for count, _ in runs)])
    merged = [(s, s + 10 * n, speech) for s, (n, speech) in zip(starts, runs, strict=False)]
    single = [(s, s + 10, speech) for first, end, speech in merged for s in range(first, end, 10)]
    assert count_minutes(frames_of(merged), 0, 600) == count_minutes(frames_of(single), 0, 600)


def test_a_day_worked_by_hand():
    def answer(day, hour, **ratings):
        when = {"subject": "a", "time": f"{day} {hour}", "time_s": 86400 * day + 3600 * hour}
        return when | {"day": day} | dict.fromkeys(ADJECTIVES, 2) | ratings

    answers = pd.DataFrame(
        [answer(0, 1, relaxed=5, friendly=3, sad=1), answer(0, 0), answer(0, 2), answer(1, 0)]
    )
    # Two speech frames in the first minute, then three silent minutes, then nothing.
    frames = frames_of([(0, 10, True), (30, 40, True), (60, 240, False)])
    first, second = find_intervals(answers, frames).to_dict("records")
    assert first == {
        "subject": "a",
        "from": "0 0",
        "to": "0 1",
        "minutes": 60,
        "minutes_with_data": 4,
        "minutes_with_speech": 1,
        "speech": 0.25,
        "pa_start": 8,
        "na_start": 8,
        "pa_change": 4,
        "na_change": -1,
    }
    assert np.isnan(second["speech"])
    assert len(find_intervals(answers, frames, max_hours=22)) == 3


def test_the_statistics_follow_the_textbook():
    values = np.array([0.1, 0.5, -0.2, 0.4, 0.9, 0.3, 0.3, 0.0, 0.35])
    found = summarise(pd.Series([*values, np.nan]))
    t = values.mean() / values.std(ddof=1) * 3
    skew = 9 / (8 * 7) * (((values - values.mean()) / values.std(ddof=1)) ** 3).sum()
    assert found["subjects"] == 9
    assert (found["t"], found["p"]) == pytest.approx((t, 2 * stats.t.sf(t, 8)))
    assert found["skew"] == pytest.approx(skew)
    assert np.isnan(summarise(pd.Series([1.0, 1.0, 1.0]))["t"])


def test_too_few_or_constant_intervals_have_no_correlation():
    intervals = pd.DataFrame(
        {
            "subject": list("aaabbccc"),
            "speech": [0.1, 0.2, 0.9, 0.1, 0.2, 0.1, 0.2, 0.3],
            "pa_change": [3, 1, 0, 1, 2, 4, 4, 4],
        }
    )
    found = correlations(intervals, ("pa_change",)).pa_change
    np.testing.assert_allclose(found, [-1, np.nan, np.nan])


def analysed(seed, pa, na):
    per_subject = correlations(find_intervals(*simulate_week(10, seed, pa, na)), COLUMNS)
    return {name: summarise(per_subject[name]) for name in COLUMNS}


@pytest.mark.parametrize("seed", range(2))
def test_planted_correlations_are_recovered(seed):
    found = analysed(seed, 0.8, -0.8)
    # Rounded ratings and counted minutes weaken the planted 0.8.
    assert 0.45 < found["pa_change"]["mean"] < 0.85 and found["pa_change"]["p"] < 0.001
    assert -0.85 < found["na_change"]["mean"] < -0.45 and found["na_change"]["p"] < 0.001


def test_none_is_found_where_none_was_planted():
    found = pd.DataFrame(row for seed in range(8) for row in analysed(seed, 0, 0).values())
    # 32 tests at the 5% level give five false alarms or more in 2% of cases.
    assert (found.p < 0.05).sum() <= 4
    assert abs(found["mean"].mean()) < 0.06
