"""`hapt` and `forth-trace`."""

import numpy as np
import pytest
from scipy.signal import welch

import accbench
from accbench_datasets.forth_trace import ForthTrace


def seconds(recordings, track=None):
    total = {}
    for one in recordings:
        for span in one.tracks[track] if track else one.labels:
            total[span.label] = total.get(span.label, 0) + span.end_s - span.start_s
    return total


def test_hapt_has_its_published_size_and_every_moment_is_in_the_speech_task(real):
    real("hapt")
    hapt = accbench.get_dataset("hapt")
    found = [one for subject in hapt.subjects() for one in hapt.recordings(subject)]
    duration_s = sum(one.duration_s for one in found)
    assert (len(hapt.subjects()), len(found), round(duration_s / 60)) == (30, 61, 374)
    all_time = seconds(found, "all-time")
    assert sum(all_time.values()) == pytest.approx(duration_s)
    assert set(all_time) == set(hapt.card.task("speech").classes["not-talking"])
    # The first line of labels.txt: standing, samples 250 to 1232.
    assert found[0].labels[0] == accbench.Interval(249 / 50, 1232 / 50, "standing")
    assert found[0].signal[249:1232, 0].mean() == pytest.approx(1, abs=0.05)


def test_hapt_measures_alarms_on_people_whom_no_speech_model_trains_on(real):
    real("hapt")
    odd = accbench.get_dataset("hapt:people=odd")
    assert odd.subjects() == [f"user{number:02}" for number in range(1, 30, 2)]
    assert odd.card.task("speech").where == {"parity": ("even",)}
    assert {one.attributes["parity"] for one in odd.recordings("user01")} == {"odd"}
    assert {one.attributes["parity"] for one in odd.recordings("user10")} == {"even"}


def shimmer(root, start_s, real_gap_s=0.0):
    """A minute of a 1 Hz wave, with the faults of the real files. It talks from 30 s on."""
    rng = np.random.default_rng(0)
    time_s = np.cumsum(rng.choice([1, 2], 2200, p=[0.55, 0.45])) / 51.2
    stamps_ms = 1000 * (start_s + np.append(time_s[1:], time_s[-1]))
    for row in range(100, 2000, 100):
        stamps_ms[row] = stamps_ms[row - 1] - 39
        stamps_ms[row:] += 2000
    stamps_ms[1550:] += 1000 * real_gap_s
    rows = np.zeros((len(time_s), 12))
    rows[:, 1], rows[:, 2] = 9.80665 * np.sin(2 * np.pi * time_s), 9.80665
    rows[:, 10], rows[:, 11] = stamps_ms, np.where(time_s < 30, 2, 3)
    (root / "part0").mkdir()
    np.savetxt(root / "part0" / "part0dev3.csv", rows, "%.5g", ",")
    return time_s, list(ForthTrace(root).recordings("part0"))


@pytest.mark.parametrize(("start_s", "error_g"), [(1, 0.02), (500, 0.04), (1200, 0.1)])
def test_forth_trace_recovers_time_from_lost_samples_and_rounded_stamps(tmp_path, start_s, error_g):
    time_s, (found,) = shimmer(tmp_path, start_s)
    assert found.duration_s == pytest.approx(time_s[-1] - time_s[1], abs=0.1)
    turns = 2 * np.pi * np.arange(len(found.signal)) / 51.2
    waves = np.column_stack([np.sin(turns), np.cos(turns)])
    fit, *_ = np.linalg.lstsq(waves, found.signal[:, 0])
    assert np.std(found.signal[:, 0] - waves @ fit) < error_g
    assert found.signal[:, 1] == pytest.approx(1, abs=1e-4)
    assert [span.label for span in found.labels] == ["sitting", "sitting-talking"]
    assert found.labels[1].start_s == pytest.approx(30, abs=0.15)


def test_forth_trace_is_split_at_a_real_gap(tmp_path):
    time_s, pieces = shimmer(tmp_path, 1, real_gap_s=7)
    assert [(one.name, one.source) for one in pieces] == [
        ("part0#1", "part0"),
        ("part0#2", "part0"),
    ]
    assert sum(one.duration_s for one in pieces) == pytest.approx(time_s[-1], abs=0.2)


def test_forth_trace_says_how_many_people_it_has(real, cli):
    assert accbench.dataset_info("forth-trace")["title"].endswith(", 15 people")
    real("forth-trace")
    assert "2 of its 15 people" in cli("data", "info", "forth-trace").out
    assert "2 of its 15 people" in accbench.audit("forth-trace")["warnings"][0]


def test_the_two_second_steps_in_forth_trace_are_no_gaps(real):
    """Without them, part4 walks in an even rhythm and takes as long as part11, who has few."""
    real("forth-trace")
    dataset = accbench.get_dataset("forth-trace")
    (many,), (few,) = dataset.recordings("part4"), dataset.recordings("part11")
    assert many.duration_s == pytest.approx(few.duration_s, rel=0.02)
    walk = next(span for span in many.labels if span.label == "walking")
    upward = many.signal[round(walk.start_s * 51.2) : round(walk.end_s * 51.2), 1]
    hz, power = welch(upward, 51.2, nperseg=1024)
    assert 1.4 < hz[power.argmax()] < 2
    assert power.max() > 0.18 * power.sum()
