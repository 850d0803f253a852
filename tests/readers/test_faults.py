"""Faults in rows, clocks and units that any table may have."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import device_files as made
from accbench import DataError, read_sensor_file

SIGNAL = made.counts(640, 4096) / 4096
NUMBER = np.arange(640)
EPOCH_MS = made.BEGAN_S * 1000


@pytest.fixture
def read(tmp_path):
    def read(stamps, signal=SIGNAL, rows=slice(None), header="time,x,y,z", **options):
        lines = [f"{t},{x},{y},{z}" for t, (x, y, z) in zip(stamps, signal.tolist(), strict=True)]
        (tmp_path / "a.csv").write_text("\n".join([header, *np.array(lines)[rows], ""]))
        return read_sensor_file(tmp_path / "a.csv", **options)

    return read


def assert_unbroken(found, rate_hz=25):
    assert (found.rate_hz, found.gaps) == (pytest.approx(rate_hz, rel=1e-4), ())
    np.testing.assert_allclose(found.segments[0].signal, SIGNAL, atol=1e-6)


@pytest.mark.parametrize("size", [1, 32])
@pytest.mark.parametrize(
    "rows",
    [
        NUMBER.repeat(2),
        np.r_[:128, 96:640],
        np.r_[:128, 96:128, 96:640],
        np.r_[:128, 64:640],
        np.r_[NUMBER, NUMBER],
    ],
    ids=["each row", "a packet", "a packet thrice", "two packets", "the whole file"],
)
def test_what_was_written_again_is_left_out(read, rows, size):
    found = read(EPOCH_MS + NUMBER // size * size * 40, rows=rows)
    assert_unbroken(found)
    assert f"written before: {len(rows) - 640}" in found.warnings[0]


def test_a_packet_that_arrives_again_has_a_new_stamp(read):
    rows = np.r_[:128, 96:640]
    stamps = EPOCH_MS + rows // 32 * 1280 + 2 * (np.arange(len(rows)) // 32 == 4)
    assert_unbroken(read(stamps, SIGNAL[rows]))


@pytest.mark.parametrize("size", [2, 8, 25])
def test_a_coarse_sensor_at_rest_keeps_its_repeated_values(read, size):
    signal = np.random.default_rng(0).choice([0, 1 / 64], (640, 3), p=[0.9, 0.1]) + np.eye(3)[2]
    found = read(EPOCH_MS + NUMBER // size * size * 40, signal)
    assert (found.samples, found.warnings) == (640, ())


def test_rows_lost_from_packets_are_a_gap_and_do_not_slow_the_rate(read):
    found = read(NUMBER // 32 * 2560 + 911337480, rows=np.r_[5:202, 233:630])
    assert found.rate_hz == 12.5
    assert [len(segment.signal) for segment in found.segments] == [197, 397]
    assert found.gaps[0].end_s - found.gaps[0].start_s == pytest.approx(31 / 12.5)


def test_zeros_are_filler_only_beside_gravity(read):
    asleep = np.where((NUMBER[:, None] // 100 == 2), 0, SIGNAL)
    assert [(g.start_s, g.end_s) for g in read(NUMBER / 25, asleep).gaps] == [(8, 12)]
    linear = (SIGNAL - SIGNAL.mean(axis=0)).round(1)
    assert read(NUMBER / 25, linear, unit="g").samples == 640


def test_a_frozen_signal_from_an_unknown_device_is_a_warning(read):
    assert (
        "repeats 301 times"
        in read(NUMBER / 25, SIGNAL[np.r_[:200, [199] * 300, 500:640]]).warnings[0]
    )


@pytest.mark.parametrize(
    ("unit", "step", "turn", "low"),
    [
        ("ms", 40, 86_400_000, 0),
        ("ms", 40, 2**16, 0),
        ("ms", 40, 2**32, 0),
        ("us", 40000, 2**32, 0),
        ("us", 40000, 2**32, -(2**31)),
    ],
)
def test_a_counter_that_starts_again_is_no_break(read, unit, step, turn, low):
    found = read((NUMBER - 300) * step % turn + low, header=f"time ({unit}),x,y,z")
    assert_unbroken(found)
    assert "start again" in found.guesses[0]


@pytest.mark.parametrize(
    ("began", "hours", "unbroken"),
    [
        ("2024-03-10 01:59:50", 1, True),
        ("2024-11-03 01:59:50", -1, True),
        ("2024-03-10 13:59:50", 1, False),
        ("2024-03-10 01:30:50", 1, False),
        ("2024-07-10 01:59:50", 1, False),
    ],
)
def test_only_an_hour_s_jump_on_a_night_of_change_is_daylight_saving(read, began, hours, unbroken):
    shifts = [timedelta(seconds=n / 25, hours=hours * (n >= 250)) for n in range(640)]
    found = read(
        [(datetime.fromisoformat(began) + s).isoformat(" ", "milliseconds") for s in shifts]
    )
    assert (not found.gaps) == ("daylight saving" in found.warnings[0]) == unbroken


@pytest.mark.parametrize(
    ("header", "stamps", "start"),
    [
        ("Time (hours)", NUMBER / 25 / 3600, None),
        ("time", made.TICKS + NUMBER * 400_000, "2024-03-05T10:15:00.000"),
        ("time", made.BEGAN_S - 978307200 + NUMBER / 25, None),
        ("time", made.BEGAN_S + 2082844800 + NUMBER / 25, None),
        ("Frame rate: 50 Hz\nTime (frames)", 2 * NUMBER, None),
        (
            "Start time: 2024-03-05 10:15:00 +01:00\nt",
            7 + NUMBER / 25,
            "2024-03-05T10:15:00.000+01:00",
        ),
    ],
    ids=["hours", ".NET", "since 2001", "since 1904", "frames", "stated start"],
)
def test_other_units_and_epochs(read, header, stamps, start):
    found = read(stamps, header=f"{header},x,y,z")
    assert_unbroken(found)
    assert found.start == start


def test_frames_need_the_rate(read):
    assert_unbroken(read(NUMBER / 4, header="time (frames),x,y,z", rate_hz=25))


@pytest.mark.parametrize("per_g", [1, 9.80665])
def test_a_wearer_who_keeps_turning_over_still_shows_the_unit(read, per_g):
    angle = 2.2 * np.sin(NUMBER / 2)
    signal = np.column_stack([np.sin(angle), np.cos(angle), np.full(640, 0.3)])
    found = read(NUMBER / 25, signal * per_g)
    np.testing.assert_allclose(found.segments[0].signal, signal, atol=1e-6)
    assert "turns over" in found.warnings[0]


@pytest.mark.parametrize("options", [{"unit": "g"}, {"unit": "2/g"}, {"unit": "1/g@5"}])
def test_thousands_of_g_are_refused_whatever_the_options(read, options):
    with pytest.raises(DataError, match="no wearer"):
        read(NUMBER / 25, SIGNAL * 50000, **options)


def test_one_impossible_row_is_left_out(read):
    signal = SIGNAL.copy()
    signal[0] = 1.5e9
    found = read(NUMBER / 25, signal)
    assert (
        found.mean_g == pytest.approx(SIGNAL[1:].mean(axis=0)) and "impossible" in found.warnings[0]
    )
