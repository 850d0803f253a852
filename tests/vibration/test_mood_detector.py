from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import accbench
from accbench import Component, Detector, Measurement
from accbench_vibration.mood.detector_error import reliability
from accbench_vibration.mood.study import MoodStudy

NOON = pd.Timestamp("2024-03-18 12:00")
TITLES = ("The amount of speech", "The detector's error")
TALKED_S = (12, 60, 36, 24)


class Plugin:
    @accbench.hookimpl
    def accbench_detectors(self):
        figures = [("time_error", 0.15), ("false_positive_rate", 0.02)]
        measured = [Measurement("speech", *figure, "clips", "evaluate", True) for figure in figures]
        return [Component("toy", lambda: Detector("majority", "clips", measured=tuple(measured)))]


def sections(tmp_path, **parameters):
    """Four intervals of four minutes in frames of 0.4 s, of which 80 s are moving or not worn."""
    rows = [
        f"p1,{NOON + pd.Timedelta(minutes=4 * n)},{c},1,2,3,3,3,2,3" for n, c in enumerate("22453")
    ]
    header = "subject,time,cheerful,sad,tensed,fatigued,energetic,relaxed,annoyed,friendly"
    (tmp_path / "mood.csv").write_text("\n".join([header, *rows]))
    lengths = [n for s in TALKED_S for n in (s * 2.5, 400 - s * 2.5, 100, 100)]
    label = np.repeat(["speech", "breathing", "moving", "not worn"] * 4, np.int64(lengths))
    start = (0.4 * np.arange(len(label))).round(3)
    table = {"start": start, "end": (start + 0.4).round(3), "label": label, "score_speech": 0.5}
    time = (NOON + pd.to_timedelta(start, "s")).round("ms")
    pd.DataFrame(table | {"time": time}).to_csv(tmp_path / "t.csv", index=False)
    study = MoodStudy(tmp_path / "mood.csv", (tmp_path / "t.csv",), **parameters)
    study.prepare(accbench.Lab(None))
    return {title: study.experiments()[title](None) for title in TITLES}


def test_a_detector_s_frames_give_the_share_of_the_time_with_data(tmp_path):
    found = sections(tmp_path)
    amounts = found["The amount of speech"].tables["Intervals"].speech
    np.testing.assert_allclose(amounts, np.divide(TALKED_S, 160), rtol=1e-5)
    assert "No measured error" in found["The detector's error"].text
    papers = sections(tmp_path, amount="minutes")["The amount of speech"].tables["Intervals"]
    assert papers.speech.tolist() == [1 / 3] * 4


@pytest.mark.parametrize("model", [None, Path("toy")])
def test_the_detector_s_measured_error_is_used(tmp_path, model):
    with accbench.use_plugin(Plugin()):
        section = sections(tmp_path, model=model)["The detector's error"]
    assert all(words in section.text for words in ("is 15%", "spliced", "amount of 2.0%"))
    assert ("taken to be" in section.text) == (model is None)
    (table,) = section.tables.values()
    assert table.correlations_shrink_to.is_monotonic_decreasing


def test_the_formula_foretells_what_simulated_error_does():
    rng = np.random.default_rng(0)
    true = rng.normal(0.2, 0.05, 20000)
    mood = true + rng.normal(0, 0.08, len(true))
    seen = true * (1 + rng.normal(0, 0.25, len(true)))
    error = np.mean(abs(seen - true) / true)
    (found,) = reliability(pd.DataFrame({"subject": "a", "speech": seen}), error)
    shrunk = np.corrcoef(seen, mood)[0, 1] / np.corrcoef(true, mood)[0, 1]
    assert found**0.5 == pytest.approx(shrunk, abs=0.03)
