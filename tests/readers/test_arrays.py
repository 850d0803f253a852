"""NumPy, MATLAB, HDF5 and JSON files, in the layouts that people save."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import accbench
import device_files as made
from accbench import DataError, read_sensor_file

G = 9.80665
SIGNAL = made.counts(300) / 256
SPIN = np.random.default_rng(1).normal(0, 0.6, (300, 3))
SECONDS = np.arange(300) / 50
X, Y, Z = SIGNAL.T
ROWS = [{"t": t, "x": x, "y": y, "z": z} for t, x, y, z in zip(SECONDS, X, Y, Z, strict=True)]
# Each is saved as .npz, .mat and HDF5. A slash nests.
NAMED = {
    "matrix": {"acc": SIGNAL, "fs": 50},
    "transposed": {"gyro": SPIN.T, "accel": SIGNAL.T * G, "sampling_rate": 50.0},
    "axes": {"time": SECONDS, "x": X, "y": Y, "z": Z, "gx": SPIN[:, 0]},
    "unnamed": {"data": np.column_stack([SECONDS, SIGNAL])},
    "six axes": {"data": np.hstack([SIGNAL, 90 * SPIN]), "t": SECONDS},
    "two rates": {"ecg": np.ones(900), "fs_ecg": 150, "acc": SIGNAL, "fs_acc": 50},
    "nested": {"imu/gyro": SPIN, "imu/acc/data": SIGNAL, "imu/acc/rate": 50, "ecg/rate": 150},
    "headed": {
        "data": np.column_stack([SECONDS, Z, Y, X]),
        "colheaders": np.array([b"time", b"acc_z", b"acc_y", b"acc_x"]),
    },
    "minutes": {"acc": SIGNAL, "time": SECONDS / 60, "time_unit": "minutes"},
    "centimetres": {"acc": SIGNAL * 100 * G, "units": "cm/s^2", "fs": 50},
    "counts": {"acc": SIGNAL * 1000, "unit": "mg", "Fs": 50},
}


def nested(flat):
    tree = {}
    for path, value in flat.items():
        *folders, leaf = path.split("/")
        node = tree
        for folder in folders:
            node = node.setdefault(folder, {})
        node[leaf] = value
    return tree


def plain(value):
    return value.decode() if isinstance(value, bytes) else value.tolist()


def save_hdf5(path, flat, matlab=False):
    with pytest.importorskip("h5py").File(path, "w", userblock_size=512 * matlab) as file:
        for name, value in flat.items():
            if matlab and isinstance(value, str):
                file[name] = np.array([[ord(letter)] for letter in value], np.uint16)
                file[name].attrs["MATLAB_class"] = np.bytes_("char")
            else:
                file[name] = np.atleast_2d(value).T if matlab else value
    if matlab:
        with open(path, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


SAVERS = {
    "npz": lambda path, flat: np.savez_compressed(path, **flat),
    "mat": lambda path, flat: savemat(path, nested(flat), do_compression=True),
    "h5": save_hdf5,
    "v73.mat": lambda path, flat: save_hdf5(path, flat, matlab=True),
    "json": lambda path, flat: path.write_text(json.dumps(nested(flat), default=plain)),
}


def assert_signal(found):
    assert found.rate_hz == pytest.approx(50) and not found.gaps
    np.testing.assert_allclose(found.segments[0].signal, SIGNAL, atol=1e-6)


@pytest.mark.parametrize("ending", SAVERS)
@pytest.mark.parametrize("layout", NAMED)
def test_named_arrays(layout, ending, tmp_path):
    SAVERS[ending](tmp_path / f"a.{ending}", NAMED[layout])
    assert_signal(read_sensor_file(tmp_path / f"a.{ending}"))


@pytest.mark.parametrize("ending", SAVERS)
def test_one_of_several_people_is_read_with_a_warning_or_by_name(ending, tmp_path):
    flat = {"p1/acc": -SIGNAL, "p1/time": 2 * SECONDS, "p2/acc": SIGNAL, "p2/time": SECONDS}
    SAVERS[ending](path := tmp_path / f"a.{ending}", flat)
    first = read_sensor_file(path)
    assert first.rate_hz == 25 and "'p2/acc'" in first.warnings[0]
    assert_signal(read_sensor_file(path, columns="p2/acc"))


@pytest.mark.parametrize(
    "array",
    [
        SIGNAL.astype(">f4"),
        np.asfortranarray(SIGNAL.T),
        SIGNAL[None],
        pd.DataFrame(ROWS).to_records(index=False),
    ],
)
def test_npy(array, tmp_path):
    np.save(tmp_path / "a.npy", array)
    assert_signal(read_sensor_file(tmp_path / "a.npy", rate_hz=50))


def test_windows_and_arrays_without_a_rate_are_refused(tmp_path):
    for array, cure in ((SIGNAL.reshape(10, 30, 3), "from_arrays"), (SIGNAL, "--rate")):
        np.save(tmp_path / "a.npy", array)
        with pytest.raises(DataError, match=cure):
            read_sensor_file(tmp_path / "a.npy")


class Loud:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([Loud()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Loud()))
    for name in ("a.npy", "b.npy"):
        with pytest.raises(DataError, match="pickle"):
            read_sensor_file(tmp_path / name)
    np.savez(tmp_path / "a.npz", acc=SIGNAL, fs=50, notes=np.array([Loud()]))
    assert_signal(read_sensor_file(tmp_path / "a.npz"))


def test_hdf5_attributes_state_the_rate_the_names_and_the_start(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file["data"] = np.hstack([SPIN, SIGNAL])
        file["data"].attrs["columns"] = [
            f"{name}_{axis}" for name in ("gyr", "acc") for axis in "xyz"
        ]
        file.attrs.update(sample_rate=50, start_time="2024-03-05T10:15:00Z")
    found = read_sensor_file(tmp_path / "a.h5")
    assert_signal(found)
    assert found.start_time == made.BEGAN_S


def test_hdf5_reads_no_other_file_and_nothing_that_was_only_declared(tmp_path):
    h5py = pytest.importorskip("h5py")
    (tmp_path / "other").write_bytes(SIGNAL.tobytes())
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("acc", (300, 3), "f8", external=[(tmp_path / "other", 0, 7200)])
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file.create_dataset("acc", (10**8, 3), "f8", chunks=True)
    for name, cause in (("a.h5", "no array"), ("b.h5", "over the limit")):
        with pytest.raises(DataError, match=cause):
            read_sensor_file(tmp_path / name, rate_hz=50)


def test_a_missing_library_gives_the_install_command(tmp_path, monkeypatch):
    save_hdf5(tmp_path / "a.h5", NAMED["matrix"])
    monkeypatch.setattr("accbench.registry.discovery._importable", lambda name: name != "h5py")
    with pytest.raises(DataError, match=r'needs h5py.*pip install "accbench\[devices\]"'):
        read_sensor_file(tmp_path / "a.h5")
    assert [r["name"] for r in accbench.list_components("readers") if not r["available"]] == [
        "hdf5"
    ]


def sensors():
    rows = [{"sensor": "Metadata", "version": "3"}]
    for sensor, values in (
        ("Gyroscope", SPIN),
        ("Accelerometer", (SIGNAL - SIGNAL.mean(axis=0)) * G),
        ("Gravity", np.tile(SIGNAL.mean(axis=0) * G, (300, 1))),
    ):
        rows += [
            {"sensor": sensor, "time": str(made.BEGAN_S * 10**9 + n * 20_000_000)}
            | dict(zip("xyz", map(str, row), strict=True))
            for n, row in enumerate(values.tolist())
        ]
    return rows


FRAME = pd.DataFrame(ROWS)
DATED = FRAME.assign(t=pd.Timestamp(made.BEGAN) + pd.to_timedelta(FRAME.t, "s"))
JSONS = {
    "lines": "\n".join(map(json.dumps, ROWS)),
    "lists": json.dumps(FRAME.to_numpy().tolist()),
    "under a key": json.dumps({"device": "a", "samples": ROWS}, indent=1),
    "nested": json.dumps([{"t": row["t"], "acc": {a: row[a] for a in "xyz"}} for row in ROWS]),
    "triples": json.dumps([{"t": row["t"], "acc": [row[a] for a in "xyz"]} for row in ROWS]),
    "dates": DATED.to_json(orient="records", date_format="iso"),
    "pandas": FRAME.to_json(),
    "sensors": json.dumps(sensors()),
    "cut off": json.dumps([*ROWS, ROWS[0]])[:-9],
}


@pytest.mark.parametrize("layout", JSONS)
def test_json(layout, tmp_path):
    (tmp_path / "a.json").write_text(JSONS[layout])
    found = read_sensor_file(tmp_path / "a.json")
    assert_signal(found)
    assert ("truncated" in " ".join(found.warnings)) == (layout == "cut off")


def test_a_cut_off_npy_keeps_its_whole_rows(tmp_path):
    np.save(path := tmp_path / "a.npy", np.vstack([SIGNAL, SIGNAL]))
    path.write_bytes(path.read_bytes()[: -300 * 24 + 5])
    found = read_sensor_file(path, rate_hz=50)
    assert_signal(found)
    assert "truncated" in found.warnings[0]


def test_column_names_in_pandas_split_form_are_used(tmp_path):
    pd.DataFrame(ROWS)[["t", "z", "y", "x"]].to_json(tmp_path / "a.json", orient="split")
    (segment,) = read_sensor_file(tmp_path / "a.json").segments
    np.testing.assert_allclose(segment.signal, SIGNAL, atol=1e-5)


def test_the_attributes_of_packed_values_and_of_the_time_are_used(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file["imu/acc"], file["imu/time"] = (SIGNAL * 256 + 512).astype("i2"), SECONDS / 60
        file["imu/acc"].attrs.update(units="g", scale_factor=1 / 256, add_offset=-2.0)
        file["imu/time"].attrs["units"] = "minutes"
    found = read_sensor_file(tmp_path / "a.h5")
    assert found.rate_hz == pytest.approx(50)
    np.testing.assert_allclose(found.segments[0].signal, SIGNAL, atol=1e-5)
