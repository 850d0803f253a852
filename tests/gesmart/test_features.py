import numpy as np
import pytest
import ruptures
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dct
from scipy.signal import periodogram

from accbench import NotApplicable, Windows
from accbench_gesmart.featurizer import GesmartFeatures
from accbench_gesmart.frame_features import NAMES, frame_features
from accbench_gesmart.rulsif import Rulsif
from accbench_gesmart.ruptures_scores import Discrepancy


def noise(samples, seed=0):
    return np.random.default_rng(seed).normal((0, 1, 0), 0.05, (samples, 3)).astype(np.float32)


def goertzel(samples, hz, rate_hz):
    coefficient, last, earlier = 2 * np.cos(2 * np.pi * hz / rate_hz), 0, 0
    for sample in samples:
        last, earlier = sample + coefficient * last - earlier, last
    return np.sqrt(last**2 + earlier**2 - coefficient * last * earlier) * 2 / len(samples)


@pytest.mark.parametrize(("rate_hz", "samples"), [(21, 21), (12.5, 12), (52, 40)])
def test_frame_features_follow_their_definitions(rate_hz, samples):
    frame = noise(samples).astype(float)
    found = dict(zip(NAMES, frame_features(frame.T[None], rate_hz)[0], strict=True))
    magnitude = np.linalg.norm(frame, axis=1)
    expected = {"magnitude": magnitude.mean()}
    for name in ("mean", "var", "std", "max", "min"):
        expected |= {f"{name}_{a}": getattr(np, name)(frame[:, i]) for i, a in enumerate("xyz")}
    for hz in range(1, 6):
        expected[f"goertzel_{hz}hz"] = goertzel(magnitude - magnitude.mean(), hz, rate_hz)
    hz, power = periodogram(magnitude, rate_hz, np.hamming(samples), 64)
    mel = 2595 * np.log10(1 + hz / 700)
    edges = np.linspace(0, mel[-1], 18)
    bands = [np.interp(mel, edges[i : i + 3], [0, 1, 0]) @ power for i in range(16)]
    expected |= {f"mfcc_{i}": dct(np.log(bands), norm="ortho")[i] for i in range(1, 13)}
    assert len(found) == 33
    assert found == pytest.approx(expected, abs=1e-5)


def test_a_window_has_its_frames_mean_and_the_score_at_its_middle():
    signal = noise(210)
    windows = Windows.cut([signal], 21, 2, 1)
    features = GesmartFeatures().transform(windows)
    frames = np.lib.stride_tricks.sliding_window_view(signal, 21, axis=0)
    series = frame_features(frames, 21).astype(np.float32).astype(float)
    assert features.names[33:] == tuple(f"change_{name}" for name in NAMES)
    assert features.values[4, :33] == pytest.approx(series[84:106].mean(axis=0), rel=1e-6)
    scores = Rulsif(folds="blocks")(series[95 - 54 : 95 + 55].T)
    assert features.values[4, 33:] == pytest.approx(scores, rel=1e-5)


def test_the_raw_scores_read_the_samples_themselves():
    signal = noise(210)
    features = GesmartFeatures(series="raw").transform(Windows.cut([signal], 21, 2, 1))
    span = signal[105 - 54 : 105 + 55].astype(float)
    expected = [Rulsif(folds="blocks")(s[None])[0] for s in (span, np.linalg.norm(span, axis=1))]
    assert features.names[33:] == ("change_raw_xyz", "change_raw_magnitude")
    assert features.values[4, 33:] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("rate_hz", [21, 50])
def test_white_noise_scores_near_zero(rate_hz):
    windows = Windows.cut([noise(120 * rate_hz)], rate_hz, 2, 4)
    now, former = (
        GesmartFeatures(folds=folds).transform(windows).values[:, 33:]
        for folds in ("blocks", "interleaved")
    )
    print(
        f"{rate_hz} Hz: mean {now.mean():.2f}, sd {now.std():.2f}; interleaved {former.mean():.2f}"
    )
    assert abs(now.mean()) < 0.25 and former.mean() > 1.5


@pytest.mark.parametrize(("shift_g", "gain", "name"), [(0.15, 1, "mean_x"), (0, 3, "std_x")])
def test_a_planted_change_stands_out_from_the_noise(shift_g, gain, name):
    signal = noise(21 * 62)
    signal[21 * 31 :, 0] = gain * signal[21 * 31 :, 0] + shift_g
    features = GesmartFeatures(series="both").transform(Windows.cut([signal], 21, 2, 3))
    for column in (f"change_{name}", "change_raw_xyz"):
        scores = features.values[:, features.names.index(column)]
        print(f"{column}: {scores[10]:.1f} at the change, median {np.median(scores):.1f}")
        assert scores.argmax() == 10 and scores[10] > np.median(scores) + 1


@given(
    st.sampled_from([10, 12.5, 21, 50, 100]),
    st.sampled_from([0.6, 1, 2, 3.84]),
    st.sampled_from([0.5, 1.0]),
    st.integers(0, 30),
)
def test_nothing_beyond_the_reach_matters(rate_hz, window_s, frame_s, number):
    featurizer = GesmartFeatures(k=3, n=10, frame_s=frame_s, series="both")
    signal = noise(round(8 * rate_hz))
    windows = Windows.cut([signal], rate_hz, window_s, 0.31)
    window = windows[np.array([min(number, len(windows) - 1)])]
    before = featurizer.transform(window).values
    reach = round(featurizer.reach_s(rate_hz, window.window_s) * rate_hz)
    signal[: max(0, window.start[0] - reach)] += 1
    signal[window.start[0] + window.length + reach :] += 1
    assert np.array_equal(featurizer.transform(window).values, before)


def test_the_reach_is_not_overstated():
    featurizer, signal = GesmartFeatures(), noise(300)
    window = Windows.cut([signal], 21, 2, 1)[5:6]
    before = featurizer.transform(window).values
    signal[: window.start[0] - round(featurizer.reach_s(21, 2) * 21) + 4] += 1
    assert not np.array_equal(featurizer.transform(window).values, before)
    assert GesmartFeatures(score="none").reach_s(21, 2) == 0


def test_features_do_not_depend_on_the_other_windows():
    featurizer = GesmartFeatures(k=2, n=10)
    windows = Windows.cut([noise(500), noise(130, 1)], 50, 1.5, 0.37)
    rows = np.random.default_rng(0).permutation(len(windows))[:9]
    together = featurizer.transform(windows).values
    assert np.array_equal(featurizer.transform(windows[rows]).values, together[rows])


@pytest.mark.parametrize("score", ["rulsif", "l2", "normal", "rbf"])
def test_short_and_flat_recordings_have_finite_features(score):
    signals = [noise(50), np.zeros((50, 3)), np.full((50, 3), 0.3)]
    values = GesmartFeatures(score, series="both").transform(Windows.cut(signals, 25, 2, 1)).values
    assert np.isfinite(values).all()
    assert values[0, 33:].all()
    assert not values[1:, 33:].any()


@pytest.mark.filterwarnings("ignore:New behaviour")
@pytest.mark.parametrize("cost", ["l2", "normal", "rbf"])
def test_the_alternatives_are_ruptures_window_scores(cost):
    spans = np.random.default_rng(0).normal(size=(2, 40)) + np.outer([0, 3], np.arange(40) >= 20)
    scores = Discrepancy(cost, 40)(spans)
    for span, score in zip(spans, scores, strict=True):
        padded = np.append((span - span.mean()) / span.std(), 0)
        expected = ruptures.Window(40, cost, jump=1).fit(padded).score[0] / 40
        assert score == pytest.approx(expected, abs=0.01)
    assert scores[1] > 3 * scores[0]


def test_a_window_too_short_for_a_frame_is_not_applicable():
    with pytest.raises(NotApplicable, match="--window"):
        GesmartFeatures().transform(Windows.cut([noise(50)], 25, 0.1, 1))
