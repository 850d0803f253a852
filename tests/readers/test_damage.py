"""No damage to a file of any format gives a crash, a hang or an impossible value."""

import faulthandler
import io
import json
import os
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

import device_files as made
from accbench import DataError, read_sensor_file
from accbench.testing.readers import mutations

COPIES = int(os.environ.get("ACCBENCH_MUTATIONS", "12"))
VALUES = made.counts(600)


def saved(save, *arguments, **named):
    save(out := io.BytesIO(), *arguments, **named)
    return out.getvalue()


MADE = {
    "cwa": made.cwa(VALUES),
    "ax6": made.cwa(16 * VALUES, "ax6"),
    "gt3x": made.gt3x(VALUES, kind=0),
    "link": made.gt3x(VALUES),
    "old gt3x": made.old_gt3x(VALUES),
    "geneactiv": made.geneactiv(VALUES),
    "npy": saved(np.save, np.column_stack([np.arange(99) / 50, VALUES[:99] / 256])),
    "npz": saved(np.savez, acc=VALUES[:99] / 256, fs=50),
    "mat": saved(savemat, {"imu": {"acc": VALUES[:99] / 256, "fs": 50}}, do_compression=True),
    "json": json.dumps(
        [{"t": n / 50, "a": (VALUES[n] / 256).tolist()} for n in range(99)]
    ).encode(),
}


def damaged_copies(data):
    """Of the file, and of each member of a zip, whose checksum would otherwise hide the parser."""
    yield from mutations(data, COPIES)
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        for name, member in members.items():
            for copy in mutations(member, COPIES // 2 if member else 0):
                yield made.zipped(members | {name: copy}, zipfile.ZIP_STORED)


def assert_survives(data, path):
    faulthandler.dump_traceback_later(600, exit=True, file=2)
    try:
        for copy in damaged_copies(data):
            path.write_bytes(copy)
            try:
                found = read_sensor_file(path)
            except DataError as error:
                assert str(path) in str(error)
                continue
            assert found.samples > 0 and 0 < found.rate_hz < np.inf
            assert not [warning for warning in found.warnings if "passed over" in warning]
            assert all(np.abs(segment.signal).max() < 1000 for segment in found.segments)
    finally:
        faulthandler.cancel_dump_traceback_later()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MADE)
def test_a_damaged_file_gives_samples_or_a_clear_error(name, tmp_path):
    assert_survives(MADE[name], tmp_path / "file")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "pattern",
    [
        "actigraph-actilife*repeats*",
        "*.edf",
        "*.h5",
        "empatica*",
        "geneactiv-*",
        "open*",
        "phy*",
        "polar*",
        "respeck-packet-[ts]*",
        "sensor-logger*",
        "xsens*",
        "daylight*autumn*",
    ],
)
def test_a_damaged_export_gives_samples_or_a_clear_error(shared, pattern, tmp_path):
    paths = sorted((shared / "formats" / "devices").glob(pattern))
    assert paths
    for path in paths:
        assert_survives(path.read_bytes(), tmp_path / "file")


@pytest.mark.parametrize("kept_bytes", [0, 600])
def test_a_zip_cut_in_a_later_member_gives_the_whole_earlier_one(tmp_path, kept_bytes):
    text = "time,x,y,z\n" + "".join(
        f"{n / 50},{x},{y},{z}\n" for n, (x, y, z) in enumerate(VALUES / 256)
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Accelerometer.csv", text)
        archive.writestr("Gyroscope.csv", text)
    cut = packed.getvalue().index(b"Gyroscope.csv") + len("Gyroscope.csv") + kept_bytes
    (tmp_path / "a.zip").write_bytes(packed.getvalue()[:cut])
    found = read_sensor_file(tmp_path / "a.zip")
    np.testing.assert_allclose(found.segments[0].signal, VALUES / 256)
    assert any("truncated" in warning for warning in found.warnings)
