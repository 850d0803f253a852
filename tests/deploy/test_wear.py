import tarfile

import numpy as np
import pandas as pd
import pytest

import accbench
from accbench.deploy.wear import OFF, find_wear
from accbench.readers.signals.stream import open_sensor_file
from accbench.readers.signals.types import ReadOptions


def day(path, parts, rate_hz=12.5, noise_g=0.002, step_g=None):
    """`parts` are minutes of being `up`, `asleep`, or on a `table`."""
    kind = np.repeat([kind for kind, _ in parts], [round(60 * rate_hz * m) for _, m in parts])
    time = np.arange(len(kind)) / rate_hz
    breath = 0.004 * np.sin(2 * np.pi * 0.22 * time) * (kind != "table")
    steps = 0.2 * np.sin(2 * np.pi * 1.7 * time) * (kind == "up")
    noise = np.random.default_rng(0).normal(0, noise_g, (len(time), 3))
    signal = np.outer(breath + steps, [0.3, 1, 0.5]) + noise + [0.1, 0.023, 0.99]
    np.save(path, np.rint(signal / step_g) * step_g if step_g else signal)
    return path


def minutes_off(path, rate_hz=12.5):
    with open_sensor_file(path, ReadOptions(rate_hz=rate_hz, unit="g")) as stream:
        wear = find_wear(stream)
    return (np.c_[wear.start_s, wear.end_s][wear.label == OFF] / 60).tolist()


@pytest.mark.parametrize("sensor", [{}, {"noise_g": 0.006}, {"step_g": 0.016}, {"noise_g": 0}])
def test_a_table_is_found_and_a_sleeper_is_not(tmp_path, sensor):
    parts = [("up", 5), ("asleep", 90), ("table", 70), ("up", 5), ("table", 20), ("up", 2)]
    assert minutes_off(day(tmp_path / "a.npy", parts, **sensor)) == [[95, 165]]


def test_a_coarse_sensor_must_stay_flat_for_longer(tmp_path):
    parts = [("up", 5), ("table", 45), ("up", 5)]
    assert minutes_off(day(tmp_path / "a.npy", parts, noise_g=0)) == [[5, 50]]
    assert minutes_off(day(tmp_path / "a.npy", parts, noise_g=0, step_g=0.016)) == []


def test_time_not_worn_is_left_out_of_the_totals(model, tmp_path):
    path = day(tmp_path / "a.npy", [("up", 4), ("table", 35), ("up", 3)], 25)
    timeline = accbench.predict(model, path, rate_hz=25, summary=tmp_path / "s.csv")
    (row,) = pd.read_csv(tmp_path / "s.csv").itertuples()
    assert (row.recorded_min, row.worn_min) == (42, 7)
    assert row.quiet_min + row.hum_min == pytest.approx(7, abs=0.05)
    assert timeline.attrs["seconds"]["not worn"] == pytest.approx(35 * 60, abs=2)
    assert list(accbench.predict(model, path, rate_hz=25).attrs["seconds"]) == ["quiet", "hum"]


@pytest.mark.parametrize("step_g", [1e-6, 0.016])
def test_real_people_lying_still_are_worn(shared, tmp_path, step_g):
    """Each clip is repeated for over an hour, so that no change of posture gives it away."""
    clips = []
    with tarfile.open(shared / "data" / "respeck.tar.gz", "r|gz") as archive:
        for member in archive:
            if member.name.endswith("respeck_lyingBack_breathingNormal.csv"):
                table = pd.read_csv(archive.extractfile(member))
                clips.append(table.filter(like="accel").to_numpy()[25:725])
            if len(clips) == 8:
                break
    for clip in clips:
        signal = np.tile(np.r_[clip, clip[::-1]], (70, 1))
        np.save(tmp_path / "a.npy", np.rint(signal / step_g) * step_g)
        assert minutes_off(tmp_path / "a.npy", 25) == []
