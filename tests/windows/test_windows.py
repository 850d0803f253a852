import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accbench import DataError, Interval, Recording, Windows, resample
from accbench.data.labelling import NO_CLASS, window_classes
from accbench.data.resampling import resampled_length

SPANS = st.lists(st.tuples(st.integers(-5, 80), st.integers(0, 30), st.sampled_from("abx")))


@given(SPANS, st.integers(1, 20), st.sampled_from([1.0, 12.5, 20.0]))
def test_a_window_takes_the_class_of_most_of_its_samples(spans, length, rate_hz):
    track = [Interval(first / rate_hz, (first + size) / rate_hz, k) for first, size, k in spans]
    covered = np.zeros((3, 120), bool)
    for first, size, label in spans:
        if label != "x":
            covered["ab".index(label), max(first, 0) : max(first + size, 0)] = True
    covered[2] = ~covered[:2].any(axis=0)
    starts = np.arange(0, 90, 3)
    expected = [[0, 1, NO_CLASS][covered[:, s : s + length].sum(axis=1).argmax()] for s in starts]
    assert window_classes(track, {"a": 0, "b": 1}, starts, length, rate_hz).tolist() == expected


@given(st.lists(st.integers(0, 90), max_size=4), st.integers(1, 30), st.integers(1, 30))
def test_windows_are_the_slices_they_claim_to_be(sizes, length, hop):
    signals = [np.random.default_rng(n).normal(size=(size, 3)) for n, size in enumerate(sizes)]
    windows = Windows.cut(signals, 10, length / 10, hop / 10)
    expected = [s[i : i + length] for s in signals for i in range(0, len(s) - length + 1, hop)]
    np.testing.assert_array_equal(windows.array(), np.reshape(expected, (-1, length, 3)))


def test_a_fractional_hop_does_not_drift():
    windows = Windows.cut([np.zeros((51_200, 3))], 51.2, 3, 2)
    assert np.abs(windows.start / 51.2 - 2 * np.arange(len(windows))).max() < 0.01


def test_downsampling_keeps_slow_motion_and_gravity_and_does_not_alias():
    time = np.arange(2000) / 100
    slow, fast = np.sin(2 * np.pi * time), np.sin(2 * np.pi * 27 * time)
    out = resample(np.column_stack([slow, fast, np.ones(2000)]), 100, 25)
    np.testing.assert_allclose(out[20:-20, 0], slow[::4][20:-20], atol=0.01)
    assert np.abs(out[20:-20, 1]).max() < 0.01
    np.testing.assert_allclose(out[:, 2], 1)


@given(st.integers(1, 300), st.sampled_from([12.5, 20, 25.3, 51.2, 512]), st.integers(10, 60))
def test_the_resampled_length_is_known_in_advance(samples, from_hz, to_hz):
    out = resample(np.ones((samples, 3), np.float32), from_hz, to_hz)
    assert len(out) == resampled_length(samples, from_hz, to_hz)


@pytest.mark.parametrize(
    ("signal", "cause"), [(np.zeros((5, 2)), "shape"), (np.full((5, 3), np.nan), "missing")]
)
def test_a_bad_signal_is_refused_by_name(signal, cause):
    with pytest.raises(DataError, match=f"'walk' has {cause}"):
        Recording("walk", "p1", signal, 20)
