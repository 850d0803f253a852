import numpy as np
import pytest

from accbench import DataError, Interval, read_sensor_file
from accbench.readers.signals.stream import open_sensor_file
from accbench.readers.signals.types import ReadOptions

EPOCH = 1.7e9


def still(rows):
    return np.random.default_rng(1).normal([0, -1, 0], 0.02, (rows, 3)).round(5)


@pytest.fixture
def written(tmp_path):
    def write(seconds, signal=None):
        signal = still(len(seconds)) if signal is None else signal
        table = np.column_stack([(EPOCH + seconds) * 1000, signal])
        formats = ["%.0f", "%.5f", "%.5f", "%.5f"]
        np.savetxt(tmp_path / "a.csv", table, formats, ",", header="timestamp,x,y,z", comments="")
        return tmp_path / "a.csv"

    return write


def stamped(kind, rows, rate_hz):
    number, rng = np.arange(rows), np.random.default_rng(2)
    true = number / rate_hz
    packet = number // 16
    arrival = (16 * packet + rng.uniform(0, 2, rows)[packet]) / rate_hz
    return {
        "even": true,
        "jitter": true + rng.uniform(-0.45, 0.45, rows) / rate_hz,
        "disorder": true + rng.normal(0, 0.6, rows) / rate_hz,
        "packets": 16 * packet / rate_hz,
        "late packets": arrival,
        "bursts": arrival + number % 16 * 4e-4,
        "pairs": number // 2 * 2 / rate_hz,
        "seconds": np.floor(true + 0.3),
        "stall": np.where((true > 8) & (true < 10), 10, true),
    }[kind]


KINDS = [
    "even",
    "jitter",
    "disorder",
    "packets",
    "late packets",
    "bursts",
    "pairs",
    "seconds",
    "stall",
]


@pytest.mark.parametrize("rate_hz", [12.5, 25, 80])
@pytest.mark.parametrize("kind", KINDS)
def test_uneven_stamps_leave_the_samples_alone(kind, rate_hz, written):
    found = read_sensor_file(written(stamped(kind, 2003, rate_hz)))
    assert found.rate_hz == pytest.approx(rate_hz, rel=2e-3)
    assert found.gaps == ()
    np.testing.assert_allclose(found.segments[0].signal, still(2003), atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_gap_splits_the_signal_and_does_not_slow_the_rate(kind, written):
    seconds = stamped(kind, 2000, 25)
    found = read_sensor_file(written(np.delete(seconds, slice(800, 928))))
    assert found.rate_hz == pytest.approx(25, rel=3e-3)
    assert [len(segment.signal) for segment in found.segments] == [800, 1072]
    assert found.segments[1].start_s == pytest.approx(928 / 25, abs=0.75)
    assert [gap.kind for gap in found.gaps] == ["gap"]


@pytest.mark.parametrize("rate_hz", [512, 1600])
def test_a_rate_near_or_above_that_of_the_stamps(rate_hz, written):
    found = read_sensor_file(written(np.arange(8000) / rate_hz))
    assert found.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert len(found.segments[0].signal) == 8000


def test_a_lost_packet_is_a_gap(written):
    found = read_sensor_file(written(np.delete(stamped("packets", 1600, 25), slice(800, 816))))
    assert [(gap.start_s, gap.end_s) for gap in found.gaps] == [(32, 32.64)]


def test_a_sensor_that_sleeps_between_short_runs_has_gaps(written):
    found = read_sensor_file(written(np.arange(600) / 25 + 20 * (np.arange(600) // 75)))
    assert (found.rate_hz, len(found.gaps)) == (25, 7)


def test_a_clock_reset_splits_and_time_goes_on(written):
    found = read_sensor_file(written(np.r_[np.arange(500), np.arange(300)] / 25))
    assert [(s.start_s, len(s.signal)) for s in found.segments] == [(0, 500), (20, 300)]
    assert [gap.kind for gap in found.gaps] == ["reset"]


@pytest.mark.parametrize("jump_s", [-1e9, 5000])
def test_one_wild_stamp_is_no_gap(jump_s, written):
    seconds = np.arange(500) / 25
    seconds[200] += jump_s
    found = read_sensor_file(written(seconds))
    assert (found.rate_hz, found.gaps, len(found.segments[0].signal)) == (25, (), 500)
    assert "out of order" in found.warnings[0]


def test_single_lost_samples_are_filled_in_with_a_warning(written):
    seconds = np.arange(1000) / 50
    signal = np.column_stack([0.2 * np.sin(seconds), np.ones(1000), np.zeros(1000)])
    kept = np.delete(np.arange(1000), [100, 400, 401])
    path = written(seconds[kept], signal[kept])
    found = read_sensor_file(path)
    assert (found.samples, found.rate_hz, found.gaps) == (997, 50, ())
    np.testing.assert_allclose(found.segments[0].signal, signal, atol=2e-3)
    assert found.warnings[0].endswith(": 3.")
    assert len(read_sensor_file(path, max_gap_s=0.01).gaps) == 2


def test_a_rate_that_changes_is_evened_out_without_aliasing(written):
    seconds = np.r_[np.arange(6000) / 100, 60 + np.arange(3000) / 25]
    slow = 0.2 * np.sin(2 * np.pi * 0.2 * seconds)
    fast = 0.2 * np.sin(2 * np.pi * 40 * seconds) * (seconds < 60)
    path = written(seconds, np.column_stack([slow, np.ones(9000), fast]))
    found = read_sensor_file(path)
    (segment,) = found.segments
    even = np.arange(len(segment.signal)) / found.rate_hz
    assert found.rate_hz == pytest.approx(50, rel=1e-3)
    away = np.abs(even - 60) > 4
    expected = 0.2 * np.sin(2 * np.pi * 0.2 * even)
    np.testing.assert_allclose(segment.signal[away, 0], expected[away], atol=5e-3)
    assert segment.signal[100:2500, 2].std() < 0.005
    assert "rate varies" in found.warnings[0]
    with open_sensor_file(path, ReadOptions()) as stream:
        piece = stream.read(stream.stretches[0], 2900, 3333)
    np.testing.assert_array_equal(piece, segment.signal[2900:3333])


def test_gaps_are_found_across_the_reader_s_chunks(written):
    number = np.arange(140_000)
    found = read_sensor_file(written(number / 100 + 9 * (number >= 65536) + 9 * (number >= 131073)))
    assert [len(segment.signal) for segment in found.segments] == [65536, 65537, 8927]


def test_a_given_rate_overrides_the_stamps(written):
    path = written(np.r_[np.arange(300), 1000 + np.arange(300)] / 25.3)
    near, far = (read_sensor_file(path, rate_hz=rate_hz) for rate_hz in (25, 100))
    assert (near.rate_hz, len(near.segments)) == (25, 2)
    assert (far.rate_hz, len(far.segments)) == (100, 1)
    assert "25.3 Hz" in far.warnings[0]


def test_newest_first_is_reversed_and_shuffled_is_refused(written):
    seconds = np.arange(300) / 25
    found = read_sensor_file(written(seconds[::-1], still(300)[::-1]))
    np.testing.assert_allclose(found.segments[0].signal, still(300), atol=1e-6)
    assert found.start_time == EPOCH
    with pytest.raises(DataError, match="sort"):
        read_sensor_file(written(np.random.default_rng(0).permutation(seconds)))


def test_labels_count_from_their_segment(tmp_path):
    rows = [(i, "talk" if i < 30 or i >= 120 else "") for i in [*range(50), *range(100, 150)]]
    lines = [f"{i / 10},0,0,1,{label}\n" for i, label in rows]
    (tmp_path / "a.csv").write_text("t,x,y,z,Label\n" + "".join(lines))
    first, second = read_sensor_file(tmp_path / "a.csv").segments
    assert (first.labels, second.labels) == ((Interval(0, 3, "talk"),), (Interval(2, 5, "talk"),))


@pytest.mark.parametrize(
    ("days", "order", "month"),
    [
        (["01/02", "01/02"], None, None),
        (["01/02", "01/02"], "dmy", 2),
        (["01/02", "01/03"], None, 1),
        (["01/02", "02/02"], None, 2),
    ],
)
def test_day_and_month_are_never_guessed(days, order, month, tmp_path):
    clocks = ("23:59:59", "00:00:00") if days[0] != days[1] else ("10:00:00", "10:00:01")
    lines = [f"{days[i // 10]}/2024 {clocks[i // 10]}.{i % 10},0,0,1\n" for i in range(20)]
    (tmp_path / "a.csv").write_text("time,x,y,z\n" + "".join(lines))
    found = read_sensor_file(tmp_path / "a.csv", date_order=order)
    assert (found.rate_hz, found.gaps) == (10, ())
    if month is None:
        assert found.start_time is None and "--date-order" in found.warnings[0]
    else:
        assert np.datetime64(int(found.start_time), "s").item().month == month
