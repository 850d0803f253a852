import copy
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import ortho_group

import accbench
from accbench import Card, Interval, Order, Recording, RunContext, Task, Windows
from accbench.core.context import running
from accbench_baselines.chest import inputs, negatives, network, splicing
from accbench_baselines.chest.frames import FrameSamples
from accbench_baselines.chest.model import Chest

torch = pytest.importorskip("torch")
from accbench_baselines.chest import fitting, model  # noqa: E402


def day(seed, seconds=120, rate_hz=25):
    """Breathing, with a tremor in every other spell of 8 s. Also whether each sample trembles."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate_hz))[:, None] / rate_hz
    trembling = time // 8 % 2
    motion = 0.02 * np.sin(1.5 * time + [0, 1, 2]) + 0.05 * trembling * np.sin(25 * time)
    return rng.normal([0, -1, 0], 0.004, (len(time), 3)) + motion, trembling[:, 0].astype(int)


def rows(signal):
    return signal.astype(np.float32).reshape(-1, 30)


def order_of(recording, start_s):
    return Order(np.asarray(recording), np.asarray(start_s), np.full(len(start_s), 1e6), 0.4)


def fit(steps, **params):
    signal, labels = day(0)
    return Chest(steps, random_state=0, **params).fit(rows(signal), 3 + 4 * labels[5::10])


@dataclass(frozen=True)
class Days:
    rate_hz: float = 25.0
    names: tuple = ("rest", "tremor")
    card = Card("days", tasks=(Task("labels", scoring="timeline"),), simulated=True)

    def subjects(self):
        return ["1", "2"]

    def recordings(self, subject):
        spells = [Interval(8 * n, 8 * n + 8, self.names[n % 2]) for n in range(15)]
        signal = day(int(subject), rate_hz=self.rate_hz)[0]
        yield Recording(subject, subject, signal, self.rate_hz, spells)


@pytest.fixture(autouse=True, scope="module")
def small_batches():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "_STRETCHES", 4)
        yield


@pytest.fixture(scope="module")
def fitted(small_batches):
    return fit(40)


def test_it_learns_any_two_classes(fitted):
    signal, labels = day(1)
    assert (fitted.predict(rows(signal)) == 3 + 4 * labels[5::10]).mean() > 0.9


@pytest.mark.parametrize("frames", [1, 3, 16, 100])
def test_numpy_predicts_what_pytorch_trained(fitted, frames):
    x = np.random.default_rng(0).normal(size=(frames, inputs.COUNT)).astype(np.float32)
    weights = {name: torch.from_numpy(values) for name, values in fitted.weights_.items()}
    expected = fitting.logits(weights, torch.from_numpy(x)[None])[0]
    np.testing.assert_allclose(network.logits(fitted.weights_, x), expected, atol=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_turning_or_mirroring_the_sensor_changes_nothing(fitted, sign):
    signal, turn = day(1)[0], sign * ortho_group.rvs(3, random_state=0)
    turned = fitted.predict_proba(rows(signal @ turn))
    np.testing.assert_allclose(turned, fitted.predict_proba(rows(signal)), atol=1e-3)


def test_nothing_beyond_the_declared_reach_is_read(fitted):
    X, reach = rows(day(1)[0]), round(fitted.reach_s / fitted.hop_s)
    # NaN spreads through every sum that it enters, however small its weight.
    X[150] = np.nan
    spoilt = np.flatnonzero(np.isnan(fitted.predict_proba(X)[:, 0]))
    assert spoilt.tolist() == list(range(150 - reach, 150 + reach + 1))


def test_blocks_and_other_recordings_change_nothing(fitted, monkeypatch):
    first, second = rows(day(1)[0]), rows(day(2, seconds=2)[0])
    alone = [fitted.predict_proba(X) for X in (first, second, first)]
    monkeypatch.setattr(model, "_BLOCK_FRAMES", 70)
    # The second follows a gap, and the third is another recording.
    frames = np.r_[0:300, 301:306, 306:606]
    order = order_of(np.repeat([0, 1], [305, 300]), 0.4 * frames)
    together = fitted.predict_proba(np.vstack([first, second, first]), order)
    np.testing.assert_allclose(together, np.vstack(alone), atol=1e-4)


@pytest.mark.parametrize("value", [0.0, 1.0, 4096.0])
def test_a_dead_sensor_gets_finite_scores(fitted, value):
    assert np.isfinite(fitted.predict_proba(np.full((30, 30), value))).all()


@pytest.mark.parametrize("rate_hz", [12.5, 25, 51.2, 64, 512])
def test_frames_hold_the_signal_at_25_hz(rate_hz):
    def wave(time):
        return 1 + 0.1 * np.sin(2 * np.pi * time[..., None] * [0.3, 1, 3])

    time = np.arange(round(8 * rate_hz)) / rate_hz
    aliasing = 0.1 * np.sin(2 * np.pi * 20 * time)[:, None] * (rate_hz > 50)
    windows = Windows.cut([wave(time) + aliasing], rate_hz, 0.4, 0.4)[2:-2]
    expected = wave(windows.start[:, None] / rate_hz + np.arange(10) / 25)
    found = FrameSamples().transform(windows).values
    np.testing.assert_allclose(found, expected.reshape(-1, 30), atol=2e-3)


def test_a_stretch_keeps_to_one_person_and_its_labels_follow_its_signal():
    y, people = np.arange(600) // 15 % 2, np.arange(600) // 300
    frames = np.zeros((600, 10, 3), np.float32)
    frames[..., 1] = -1
    frames[..., 0] = ((1 + 2 * people) * y / 100)[:, None] * np.tile([1, -1], 5)
    bouts, rng = splicing.Bouts.of(frames, y, people, people), np.random.default_rng(0)
    for _ in range(30):
        signal, labels = splicing.stretch(bouts, None, 1000, rng)
        size = np.abs(np.diff(signal[0])) * 50
        assert ((size > 0.5) == labels[1:]).mean() > 0.9
        # Fades aside, the size is one person's or the other's.
        assert min(np.isclose(size, own, atol=0.01).mean() for own in (1, 3)) < 0.01


def test_a_killed_fit_resumes_to_the_same_weights(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(fitting, "_CHECKPOINT_STEPS", 2)
    expected, reports = fit(6).weights_, []

    def kill(text):
        raise KeyboardInterrupt

    with (
        running(RunContext(report=kill, checkpoint_dir=lambda: tmp_path)),
        pytest.raises(KeyboardInterrupt),
    ):
        fit(6)
    with running(RunContext(report=reports.append, checkpoint_dir=lambda: tmp_path)):
        np.testing.assert_equal(fit(6).weights_, expected)
        assert reports == ["resuming after step 2", "step 4 of 6", "step 6 of 6"]
        (kept,) = tmp_path.iterdir()
        kept.write_bytes(kept.read_bytes()[:1000])
        np.testing.assert_equal(fit(6).weights_, expected)
    assert "starts again" in caplog.text


def test_absent_negatives_are_an_error_unless_they_are_turned_off():
    talk = Days(names=("rest", "talking"))
    with pytest.raises(accbench.DataError, match="accbench data fetch hapt"):
        accbench.train("chest:steps=1", talk)
    assert list(accbench.train("chest:steps=1,negatives=false", talk).classes) == list(talk.names)


def test_negatives_are_the_odd_numbered_people(real):
    real("hapt")
    found = negatives.for_classes(["breathing", "talking", "moving"])
    odd = accbench.get_dataset("hapt:people=odd")
    seconds = sum(r.duration_s for subject in odd.subjects() for r in odd.recordings(subject))
    assert found.possible.tolist() == [True, False, True]
    assert found.bouts.signal.shape[1] / 25 == pytest.approx(seconds, rel=0.002)


def test_negatives_teach_what_a_class_is_not():
    shaking = np.random.default_rng(0).normal([0, 0, 1], 0.4, (600, 10, 3)).astype(np.float32)
    one, (signal, labels) = np.zeros(600, int), day(0)
    bouts = splicing.Bouts.of(rows(signal).reshape(-1, 10, 3), labels[5::10], one[:300], one[:300])
    silent = negatives.Negatives(
        splicing.Bouts.of(shaking, one + 2, one, one), np.array([1, 0]) > 0
    )
    described = inputs.describe(shaking.reshape(1, -1, 3).transpose(0, 2, 1))[:, 0].T
    without, given = (
        network.logits(fitting.train(bouts, each, 2, 20, 0), described).argmax(axis=1).mean()
        for each in (None, silent)
    )
    assert given < 0.05 < 0.5 < without


def test_windows_that_overlap_are_not_applicable():
    with pytest.raises(accbench.NotApplicable, match="--scoring timeline"):
        accbench.train("chest:steps=1", Days(), task=Task("labels"))


def test_a_saved_model_predicts_without_the_training_libraries(tmp_path):
    accbench.train("chest:steps=40", Days(rate_hz=64), out=tmp_path / "m.model")
    signal, labels = day(3, seconds=32, rate_hz=64)
    np.savetxt(tmp_path / "day.csv", signal, delimiter=",", header="x,y,z", comments="")
    script = (
        "import sys, accbench;"
        "print(*accbench.predict('m.model', 'day.csv', rate_hz=64, unit='g')['label']);"
        "assert not {'torch', 'skops', 'sklearn'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    found = np.array(done.stdout.split()) == b"tremor"
    assert (found == labels[((np.arange(80) + 0.5) * 25.6).astype(int)]).mean() > 0.85


def test_a_state_of_another_shape_is_refused(fitted):
    state = copy.deepcopy(fitted.save_state())
    state["weights"]["output.bias"] = np.zeros(5)
    with pytest.raises(ValueError, match="do not fit"):
        Chest().load_state(state)
