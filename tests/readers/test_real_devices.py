"""Files from real devices and files made to their layouts, each against its right reading."""

import csv
import os
import re
import tarfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from accbench import DataError, read_sensor_file

EXPECTED = Path(os.environ.get("ACCBENCH_TEST_DATA", ""), "formats", "devices", "expected.csv")
ROWS = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.is_file() else [{}]
GAPS_S = {
    "actigraph-actilife-idle-repeats.csv": [2, 6],
    "actigraph-link-idle-sleep.gt3x": [24, 92, 117, 155],
    "actigraph-wgt3x-bt.gt3x": [60, 84],
    "phyphox.zip": [2, 62],
    "xsens-dot-clock-wrap.csv": [6.67, 7.67],
    "xsens-mt-lost-packets.txt": [4, 5],
    "respeck-packet-part-lost.csv": [26.6, 29.1],
}
REFUSALS = {"actigraph-epoch-counts.csv": "activity counts", "time-in-frames.csv": "frames.*--rate"}
# The app's reference of units puts the headphones' acceleration in g, where expected.csv has m/s2.
CORRECTED_MEANS_G = {"sensor-logger-headphone.zip": [-0.305, -0.025, -0.947]}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.get("file"))
def test_a_device_s_file_reads_as_expected(shared, row):
    name = row["file"]
    path = shared / "formats" / "devices" / name
    if row["note"].startswith("refuse"):
        with pytest.raises(DataError, match=REFUSALS[name]):
            read_sensor_file(path)
        return
    found = read_sensor_file(path)
    assert found.samples == sum(len(one.signal) for one in found.segments) == int(row["samples"])
    assert found.rate_hz == pytest.approx(float(row["rate_hz"]), rel=6e-4)
    means = CORRECTED_MEANS_G.get(name) or [float(row[f"mean_{axis}_g"]) for axis in "xyz"]
    signal = np.concatenate([one.signal for one in found.segments])
    assert found.mean_g == pytest.approx(means, abs=6e-4)
    assert signal.mean(axis=0, dtype=float) == pytest.approx(means, abs=6e-4)
    edges = [edge for gap in found.gaps for edge in (gap.start_s, gap.end_s)]
    assert edges == pytest.approx(GAPS_S.get(name, []), abs=0.02)
    assert ("daylight saving" in " ".join(found.warnings)) == name.startswith("daylight")
    if not row["start"]:
        assert found.start is None and found.start_time is None
        return
    start, expected = datetime.fromisoformat(found.start), datetime.fromisoformat(row["start"])
    assert found.start_time == pytest.approx(
        start.replace(tzinfo=start.tzinfo or UTC).timestamp(), abs=1e-3
    )
    if name == "faros.edf":
        expected = datetime.fromisoformat(row["start"] + "+02:00")
    assert abs((start - expected).total_seconds()) < 2e-3
    if re.search(r"[+-]\d\d:\d\d$", row["start"]):
        assert start.utcoffset() == expected.utcoffset()


def test_openearable_s_marks_are_labels(shared):
    found = read_sensor_file(shared / "formats" / "devices" / "openearable.csv")
    ((start_s, end_s, label),) = [(i.start_s, i.end_s, i.label) for i in found.segments[0].labels]
    assert (round(start_s, 2), round(end_s, 2), label) == (5, 10, "speech")


@pytest.mark.parametrize("name", ["axivity-ax3.cwa", "geneactiv.bin", "actigraph-wgt3x-bt.gt3x"])
def test_every_sample_agrees_with_actfast(shared, name):
    actfast = pytest.importorskip("actfast")
    path = shared / "formats" / "devices" / name
    tables = actfast.read(path)["timeseries"].values()
    (theirs,) = [table["acceleration"] for table in tables if "acceleration" in table]
    ours = np.concatenate([one.signal for one in read_sensor_file(path).segments])
    np.testing.assert_allclose(ours, theirs, atol=1e-3)


@pytest.mark.parametrize("name", ["actigraph-link.gt3x", "actigraph-wgt3x-bt.gt3x"])
def test_a_gt3x_cut_off_before_its_description_is_read_up_to_the_cut(shared, name, tmp_path):
    path = shared / "formats" / "devices" / name
    (tmp_path / "cut").write_bytes(path.read_bytes()[:8000])
    whole, cut = read_sensor_file(path), read_sensor_file(tmp_path / "cut")
    assert 600 < cut.samples < whole.samples and cut.rate_hz == 30 and cut.local
    np.testing.assert_array_equal(cut.segments[0].signal, whole.segments[0].signal[: cut.samples])
    assert "truncated" in cut.warnings[0]


def test_real_respeck_clips_of_every_layout_give_the_sensor_s_rate(shared, tmp_path):
    rates_hz, seen = [], {}
    with tarfile.open(shared / "data" / "respeck-2025.tar.gz") as archive:
        for member in archive:
            if member.name.endswith(".csv"):
                data = archive.extractfile(member).read()
                seen.setdefault(data.partition(b"\n")[0], []).append(data)
    for data in (data for clips in seen.values() for data in clips[:8]):
        (tmp_path / "clip.csv").write_bytes(data)
        try:
            rates_hz.append(read_sensor_file(tmp_path / "clip.csv").rate_hz)
        except DataError as error:
            assert "never advance" in str(error)
    assert len(rates_hz) > 40 and np.mean(np.abs(np.array(rates_hz) - 12.5) < 0.3) > 0.9
