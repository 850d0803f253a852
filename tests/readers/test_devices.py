"""Devices' own formats, in the variants that the real files lack."""

import gzip
import json
import zipfile
from datetime import date, time

import numpy as np
import pytest

import device_files as made
from accbench import DataError, read_sensor_file

VALUES = made.counts(1200)
SIGNAL = VALUES / 256


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "file").write_bytes(data)
        return read_sensor_file(tmp_path / "file", **options)

    return read


def whole(found):
    return np.concatenate([segment.signal for segment in found.segments])


def gaps(found):
    return [(round(gap.start_s, 2), round(gap.end_s, 2)) for gap in found.gaps]


@pytest.mark.parametrize(("layout", "per_g"), [("packed", 256), ("ax3", 256), ("ax6", 4096)])
def test_every_layout_of_cwa_agrees_with_its_source_and_with_actfast(read, layout, per_g, tmp_path):
    values = made.counts(1200, per_g)
    values[7] = [2048, -4096, 8]
    found = read(made.cwa(values, layout, rate_hz=97.5))
    assert (found.reader, found.gaps, found.warnings) == ("axivity-cwa", (), ())
    assert found.rate_hz == pytest.approx(97.5, rel=1e-4)
    assert found.start_time == pytest.approx(made.BEGAN_S, abs=0.01) and found.local
    np.testing.assert_allclose(whole(found), values / per_g, atol=1e-6)
    theirs = pytest.importorskip("actfast").read(tmp_path / "file")["timeseries"]
    np.testing.assert_allclose(whole(found), theirs["high_frequency"]["acceleration"], atol=1e-6)


def test_a_cwa_s_lost_damaged_and_repeated_packets(read):
    packets = made.cwa_packets(VALUES)
    packets[6, 100] ^= 1
    found = read(made.CWA_HEADER + packets[[0, 1, 1, 2, 4, 5, 6, 7, 8, 9]].tobytes()[:-9])
    assert gaps(found) == [(3.6, 4.8), (7.2, 8.4)] and found.rate_hz == pytest.approx(100, 1e-4)
    kept = SIGNAL.reshape(10, -1, 3)[[0, 1, 2, 4, 5, 7, 8]]
    np.testing.assert_allclose(whole(found), kept.reshape(-1, 3))
    for word in ("truncated", "Damaged packets left out: 1", "written before: 120"):
        assert word in " ".join(found.warnings)


def test_a_loss_under_the_longest_gap_is_filled_in(read):
    packets = np.delete(made.cwa_packets(VALUES), 4, axis=0)
    (segment,) = read(made.CWA_HEADER + packets.tobytes(), max_gap_s=5).segments
    np.testing.assert_allclose(segment.signal[:480], SIGNAL[:480], atol=1e-5)
    np.testing.assert_allclose(segment.signal[600:], SIGNAL[600:], atol=1e-5)


def test_a_cwa_whose_rate_drifts_follows_its_clock(read):
    def clock(even_s):
        return even_s + 2 * np.sin(np.pi * even_s / 600)

    sway = np.sin(0.5 * clock(np.arange(60000) / 100))
    values = np.rint(256 * np.column_stack([0.3 * sway, 0 * sway, 1 + 0 * sway])).astype(np.int16)
    found = read(made.cwa(values, clock=clock))
    expected = 0.3 * np.sin(0.5 * np.arange(len(whole(found))) / found.rate_hz)
    assert "rate varies" in found.warnings[0] and not found.gaps
    np.testing.assert_allclose(whole(found)[:, 0], expected, atol=0.01)


@pytest.mark.parametrize("rate_hz", [25, 30])
@pytest.mark.parametrize("kind", [0, 26, 27])
def test_every_kind_of_gt3x_record(read, kind, rate_hz):
    found = read(made.gt3x(VALUES, rate_hz, kind))
    assert (found.rate_hz, found.start) == (rate_hz, "2024-03-05T10:15:00.000-05:00")
    assert found.start_time == made.BEGAN_S + 5 * 3600
    np.testing.assert_allclose(whole(found), SIGNAL)


def test_the_old_gt3x_reads_actigraph_s_own_example(read):
    example = bytes.fromhex("006008EBD007009EBF007008EBF0")
    info = made.gt3x_info(30, "NEO1", "")
    found = read(made.zipped({"activity.bin": example, "info.txt": info}))
    expected = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
    np.testing.assert_allclose(whole(found), expected, atol=5e-4)
    assert found.start == "2024-03-05T10:15:00.000-05:00"


def test_an_old_gt3x_loses_its_idle_sleep(read):
    values = made.counts(1200, 341)
    values[300:600] = values[299]
    found = read(made.old_gt3x(values))
    assert (found.samples, gaps(found)) == (900, [(10, 20)])


def test_a_gt3x_without_a_stated_scale_goes_by_its_serial_number(read):
    values = made.counts(300, 341)
    np.testing.assert_allclose(
        whole(read(made.gt3x(values, serial="CLE1", scale=""))), values / 341
    )


def test_a_gt3x_s_padding_damage_and_repeats(read):
    log = [bytearray(second) for second in made.gt3x_log(VALUES, 30)]
    log[3] += bytes(5)
    log[10][6] ^= 0x40
    log[20][50] ^= 1
    log[30] *= 2
    found = read(made.zipped({"log.bin": b"".join(log), "info.txt": made.gt3x_info(30)}))
    assert gaps(found) == [(10, 11), (20, 21)]
    kept = np.delete(SIGNAL.reshape(40, -1, 3), [10, 20], axis=0)
    np.testing.assert_allclose(whole(found), kept.reshape(-1, 3))


def test_a_gt3x_stored_without_calibration_is_refused(read):
    members = {"log.bin": made.gt3x_log(VALUES, 30).tobytes(), "info.txt": made.gt3x_info(30)}
    with pytest.raises(DataError, match="without calibration"):
        read(made.zipped(members | {"calibration.json": json.dumps({"isCalibrated": False})}))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: made.zipped({"a/b.gt3x": data})])
@pytest.mark.parametrize("write", [made.gt3x, made.cwa])
def test_a_device_s_file_may_be_packed(read, write, pack):
    np.testing.assert_allclose(whole(read(pack(write(VALUES)))), SIGNAL)


def test_a_gt3x_that_unpacks_past_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.gt3x", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb:
        bomb.writestr("info.txt", made.gt3x_info(30))
        with bomb.open("log.bin", "w") as log:
            for _ in range(130):
                log.write(bytes(1 << 20))
    with pytest.raises(DataError, match="unpacks to over the limit"):
        read_sensor_file(tmp_path / "a.gt3x")


def test_a_device_s_own_scale_outranks_a_unit_given_for_a_whole_folder(read):
    found = read(made.cwa(VALUES), unit="g")
    assert "own scale" in found.warnings[0]
    np.testing.assert_allclose(whole(found), SIGNAL)


def test_geneactiv_applies_its_calibration_and_keeps_a_cut_page(read):
    found = read(made.geneactiv(VALUES, skipped_s=30)[:-1207])
    assert (found.rate_hz, found.start) == (100, "2024-03-05T10:15:00.000-04:00")
    assert (found.samples, gaps(found)) == (1099, [(6, 36)]) and "truncated" in found.warnings[0]
    expected = (100.0 * VALUES - [-500, 0, 500]) / 25000
    np.testing.assert_allclose(whole(found), expected[:1099], atol=1e-6)


def edf_bytes(labels=("Acc X", "Acc Y", "Acc Z"), **more):
    edfio = pytest.importorskip("edfio")
    signals = [edfio.EdfSignal(np.sin(np.arange(4800)), 200, label="ECG", physical_dimension="mV")]
    signals += [
        edfio.EdfSignal(axis * 9.80665, 50, label=label, physical_dimension="m/s^2")
        for label, axis in zip(labels, SIGNAL.T, strict=True)
    ]
    recording = edfio.Recording(startdate=date(2024, 3, 5))
    return edfio.Edf(signals, recording=recording, starttime=time(10, 15), **more).to_bytes()


@pytest.mark.parametrize("labels", [("Acc X", "Acc Y", "Acc Z"), ("ACC1", "ACC2", "ACC3")])
def test_edf_finds_the_acceleration_among_other_signals(read, labels):
    found = read(edf_bytes(labels))
    assert (found.rate_hz, found.start, found.columns) == (50, "2024-03-05T10:15:00.000", labels)
    np.testing.assert_allclose(whole(found), SIGNAL, atol=1e-4)


def test_a_discontinuous_edf_has_gaps_and_a_cut_one_a_warning(read):
    data = edf_bytes(annotations=[]).replace(b"EDF+C", b"EDF+D")
    for second in range(20, 24):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 60))
    found = read(data[:-5])
    assert (found.samples, gaps(found)) == (1150, [(20, 80)]) and "truncated" in found.warnings[0]


def test_a_gt3x_whose_records_keep_changing_is_refused_quickly(read):
    pair = [made.gt3x_records(kind, [1], np.zeros((1, 6), "u1")).tobytes() for kind in (0, 26)]
    with pytest.raises(DataError, match="keep changing"):
        read(made.zipped({"log.bin": b"".join(pair) * 2000, "info.txt": made.gt3x_info(30)}))
