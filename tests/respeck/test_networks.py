from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression

import accbench
from accbench import AccbenchError, NotApplicable, Order, RunContext
from accbench.core.context import running

torch = pytest.importorskip("torch")

SHORT = {
    "cnn": "epochs=5",
    "cnn-lstm": "epochs=6,learning_rate=0.003",
    "resnet": "epochs=6,learning_rate=0.003",
    "ss-gan": "epochs=4,learning_rate=0.003",
    "ac-gan": "steps=60,learning_rate=0.003",
}
networks = pytest.mark.parametrize("name", SHORT)


def problem(count=96, length=12, seed=0):
    """Three classes that sway along different axes, at any phase, under the same gravity."""
    rng = np.random.default_rng(seed)
    y = np.arange(count) % 3
    windows = rng.normal([0, -1, 0], 0.02, (count, length, 3))
    phase = rng.uniform(0, 2 * np.pi, (count, 1))
    windows[np.arange(count), :, y] += 0.5 * np.sin(1.3 * np.arange(length) + phase)
    return windows.reshape(count, -1).astype(np.float32), y


def network(name, **changes):
    model = accbench.create("model", f"{name}:{SHORT[name]},batch_size=16,random_state=0")
    return model.set_params(**changes)


def tiny(name, **changes):
    return network(name, **{"steps" if name == "ac-gan" else "epochs": 2} | changes)


@cache
def fitted(name, inputs="raw"):
    return network(name, inputs=inputs).fit(*problem())


def flat(model):
    return np.concatenate([v.ravel() for part in model.weights_.values() for v in part.values()])


@networks
@pytest.mark.parametrize("inputs", ["raw", "centred"])
def test_learns_a_separable_problem(name, inputs):
    X, y = problem(seed=1)
    assert fitted(name, inputs).score(X, y) > 0.95


def test_defaults_are_the_thesiss_schedules():
    for name in ("cnn", "cnn-lstm", "resnet"):
        model = accbench.create("model", name)
        assert (model.epochs, model.patience, model.batch_size) == (50, 25, 128)
        assert (model.inputs, model.anneal) == ("raw", False)
    assert accbench.create("model", "ss-gan").epochs == 30
    assert accbench.create("model", "ac-gan").steps == 25_000


def test_a_named_schedule_is_the_long_spec_and_yields_to_a_parameter():
    def params(spec):
        return accbench.create("model", spec).get_params()

    long = (
        "anneal=true,batch_size=32,calibration_epochs=10,calibration_learning_rate=0.0001,"
        "epochs=5,inputs=centred"
    )
    assert params("cnn:schedule=quick") == params(f"cnn:{long}")
    assert params("resnet:schedule=quick") == params(f"resnet:{long},learning_rate=0.003")
    assert params("cnn:inputs=raw,schedule=quick") == params(f"cnn:{long}") | {"inputs": "raw"}
    for name in SHORT:
        assert params(f"{name}:schedule=thesis") == params(name)
        for schedule in ("quick", "one-person", "quick-raw", "trial"):
            assert params(f"{name}:schedule={schedule}")["anneal"]
    with pytest.raises(AccbenchError, match="quick"):
        params("cnn:schedule=quik")


def test_a_balanced_ac_gan_does_not_favour_the_common_class():
    X, y = np.tile(problem(1)[0], (100, 1)), (np.arange(100) < 10).astype(int)
    plain, balanced = (
        network("ac-gan", balanced=choice, anneal=True).fit(X, y).predict_proba(X[:1])[0, 1]
        for choice in (False, True)
    )
    assert plain < 0.25 and balanced == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("generated", [False, True])
def test_the_ac_gans_classifier_learns_from_generated_windows_only_if_told_to(generated):
    def class_weights(generator_seed):
        gan = tiny("ac-gan", steps=1, generated=generated)
        initialise = gan._initialise

        def with_another_generator(networks):
            initialise(networks)
            layers.initialise(networks["generator"], np.random.default_rng(generator_seed))

        gan._initialise = with_another_generator
        return gan.fit(*problem(24)).weights_["classifier"]["label.weight"]

    layers = pytest.importorskip("accbench_respeck.layers")
    assert np.array_equal(class_weights(1), class_weights(2)) != generated


def test_weight_counts_match_the_thesiss_layers():
    def conv(inputs, filters, size=3):
        return inputs * filters * size + filters

    lstm = 4 * 100 * (6 * 64 + 100 + 2)
    expected = {
        "cnn": conv(3, 128) + 3 * conv(128, 128) + 4 * 256 + (47 * 128 + 1) * 3,
        "cnn-lstm": conv(3, 64) + conv(64, 64) + 3 * 128 + lstm + 101 * 100 + 101 * 3,
        "resnet": conv(3, 128) + 2 * conv(128, 128) + 3 * 256 + conv(3, 128, 1) + 129 * 3,
    }
    for name, count in expected.items():
        weights = tiny(name).fit(*problem(6, 48)).weights_["classifier"]
        assert sum(v.size for k, v in weights.items() if "weight" in k or "bias" in k) == count


def test_the_ac_gans_windows_follow_the_class_asked_for():
    rng = np.random.default_rng(0)
    y = np.arange(90) % 3
    X = np.tile(np.eye(3)[y], 12) + rng.normal(0, 0.05, (90, 36))
    names = np.array(["back", "side", "upright"])
    gan = network("ac-gan", steps=300, anneal=True, batch_size=32).fit(X, names[y])
    made = gan.generate(names[y])
    assert LogisticRegression().fit(X, names[y]).score(made, names[y]) > 0.9
    assert not np.array_equal(made, gan.generate(names[y], seed=1))
    with pytest.raises(AccbenchError, match="never saw"):
        gan.generate(["running"])


def test_the_ss_gan_learns_from_unlabelled_windows_unless_told_not_to():
    (X, y), spare = problem(24), problem(24, seed=2)[0] + 0.5
    alone = flat(tiny("ss-gan").fit(X, y))
    assert not np.array_equal(alone, flat(tiny("ss-gan").fit(X, y, unlabelled=spare)))
    declined = tiny("ss-gan", unlabelled=False)
    assert "unlabelled" not in declined.uses
    np.testing.assert_array_equal(alone, flat(declined.fit(X, y, unlabelled=spare)))


@networks
def test_the_seed_alone_decides_the_weights(name):
    X, y = problem(24)
    first = flat(tiny(name).fit(X, y))
    state = torch.manual_seed(5).get_state()
    np.testing.assert_array_equal(first, flat(tiny(name).fit(X, y)))
    assert torch.equal(state, torch.get_rng_state())
    assert not np.array_equal(first, flat(tiny(name, random_state=1).fit(X, y)))


def test_stops_early_and_keeps_the_best_epoch():
    X, y = problem()
    # The better it learns, the worse it does on these.
    y[72:] = (y[72:] + 1) % 3
    cv = [(np.arange(72), np.arange(72, 96))]
    model = network("cnn-lstm", epochs=40, patience=2).fit(X, y, cv=cv)
    assert len(model.history_) == model.best_epoch_ + 2 < 40
    best = model.history_[model.best_epoch_ - 1]
    assert best["validation_accuracy"] == max(row["validation_accuracy"] for row in model.history_)
    loss = -np.log(model.predict_proba(X[72:])[np.arange(24), y[72:]]).mean()
    assert loss == pytest.approx(best["validation_loss"], abs=1e-5)


def test_validation_windows_and_each_first_tenth_are_not_trained_on():
    X, y = problem(30)
    order = Order(np.zeros(30, int), np.arange(30.0), np.full(30, 30.0), 1.0)
    cv = [(np.arange(24), np.arange(24, 30))]
    model = network("resnet", epochs=1)
    expected = flat(clone(model).fit(X[3:24], y[3:24]))
    np.testing.assert_array_equal(expected, flat(model.fit(X, y, cv=cv, order=order)))


def test_no_class_is_given_up_to_validation():
    X, y = problem(30)
    model = tiny("cnn-lstm").fit(X, y, cv=[(np.flatnonzero(y < 2), np.flatnonzero(y == 2))])
    np.testing.assert_array_equal(flat(model), flat(tiny("cnn-lstm").fit(X, y)))


class Killed(Exception):
    pass


@networks
def test_a_killed_fit_resumes_to_the_same_weights(name, tmp_path, monkeypatch):
    monkeypatch.setattr("accbench_respeck.gans._EPOCH_STEPS", 1)
    X, y = problem(36)
    cv = [(np.arange(24), np.arange(24, 36))]
    model = network(name, anneal=True, **{"steps" if name == "ac-gan" else "epochs": 3})
    unbroken = clone(model).fit(X, y, cv=cv)

    def die(line):
        raise Killed

    context, lines = RunContext(checkpoint_dir=lambda: tmp_path), []
    with running(replace(context, report=die)), pytest.raises(Killed):
        clone(model).fit(X, y, cv=cv)
    with running(replace(context, report=lines.append)):
        resumed, reused = (clone(model).fit(X, y, cv=cv) for _ in range(2))
    starts = ["resuming after epoch 1", "epoch 2/3, loss", "epoch 3/3, loss", "reusing 3 epochs"]
    assert [line[: len(start)] for line, start in zip(lines, starts, strict=True)] == starts
    for again in (resumed, reused):
        assert again.history_ == unbroken.history_
        np.testing.assert_array_equal(flat(again), flat(unbroken))


@pytest.mark.parametrize("damage", [lambda b: b[:100], lambda b: b[:-4] + b"\1\2\3\4"])
def test_a_damaged_checkpoint_or_another_fits_is_not_used(damage, tmp_path, caplog):
    X, y = problem(12)
    other = flat(tiny("cnn-lstm").fit(X, y[::-1]))
    with running(RunContext(checkpoint_dir=lambda: tmp_path)):
        first = flat(tiny("cnn-lstm").fit(X, y))
        (path,) = tmp_path.iterdir()
        path.write_bytes(damage(path.read_bytes()))
        np.testing.assert_array_equal(first, flat(tiny("cnn-lstm").fit(X, y)))
        np.testing.assert_array_equal(other, flat(tiny("cnn-lstm").fit(X, y[::-1])))
    assert "starts again" in caplog.text


@networks
def test_calibration_learns_a_new_wearer_and_leaves_the_general_model(name):
    general = network(name, calibration_epochs=30, calibration_learning_rate=0.003)
    vars(general).update({k: v for k, v in vars(fitted(name)).items() if k.endswith("_")})
    before, (X, y) = flat(general), problem(90, seed=3)
    # This wearer's sensor is turned: x and z change places.
    y = 2 - y
    personal = general.calibrate(X[:30], y[:30])
    assert general.score(X[30:], y[30:]) < 0.4 and personal.score(X[30:], y[30:]) > 0.85
    np.testing.assert_array_equal(before, flat(general))


@pytest.mark.parametrize("name", ["cnn", "ac-gan"])
def test_calibration_adds_a_class_that_training_lacked(name):
    X, y = problem(45)
    general = tiny(name, calibration_epochs=30, calibration_learning_rate=0.003)
    personal = general.fit(X[y != 1], y[y != 1]).calibrate(X[:15], y[:15])
    assert (general.classes_.tolist(), personal.classes_.tolist()) == ([0, 2], [0, 1, 2])
    assert personal.score(X[15:], y[15:]) > 0.85


@pytest.mark.parametrize(("postures", "same_as"), [(0, "shuffle"), (1, "keep")])
def test_calibration_shuffles_gravity_unless_the_classes_are_postures(postures, same_as):
    X, y = problem(24)
    model = tiny("ss-gan", calibration_epochs=2).fit(X + postures * y[:, None], y)
    weights = {
        choice: flat(model.set_params(calibration_gravity=choice).calibrate(X[:6], y[:6]))
        for choice in ("auto", "keep", "shuffle")
    }
    np.testing.assert_array_equal(weights["auto"], weights[same_as])
    assert not np.array_equal(weights["keep"], weights["shuffle"])


@networks
@pytest.mark.parametrize("length", [1, 5, 38])
def test_takes_any_window_length_and_one_window_a_class(name, length):
    X, y = problem(3, length)
    scores = tiny(name).fit(X, y).predict_proba(0 * X[:1])
    assert scores.shape == (1, 3) and scores.sum() == pytest.approx(1)


def test_a_windows_score_does_not_depend_on_its_batch():
    X = problem(600, seed=4)[0]
    scores = fitted("cnn").predict_proba(X)
    np.testing.assert_allclose(scores[-1:], fitted("cnn").predict_proba(X[-1:]), atol=1e-5)
    assert fitted("cnn").predict_proba(X[:0]).shape == (0, 3)


def test_learns_in_bfloat16():
    model = network("cnn-lstm", inputs="centred", precision="bfloat16").fit(*problem())
    assert model.score(*problem(seed=1)) > 0.95


@networks
@pytest.mark.parametrize("inputs", ["raw", "centred"])
def test_onnx_runtime_agrees_with_pytorch(name, inputs, tmp_path):
    runtime = pytest.importorskip("onnxruntime")
    model = fitted(name, inputs)
    model.export_onnx(tmp_path / "model.onnx")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    session = runtime.InferenceSession(tmp_path / "model.onnx", options)
    # Mixtures of the classes, so that the probabilities are not all 0 or 1.
    X = (problem(33, seed=5)[0] + problem(33, seed=6)[0][::-1]) / 2
    for rows in (X, X[:1]):
        (found,) = session.run(["probabilities"], {"features": rows})
        np.testing.assert_allclose(found, model.predict_proba(rows), atol=1e-4)


@pytest.mark.parametrize("name", ["raw-rf", *SHORT])
def test_a_saved_model_predicts_what_it_did_before(name, tmp_path):
    short = {"raw-rf": "trees=3", "ac-gan": "steps=2"}.get(name, "epochs=1")
    task = accbench.Task("two", {"up": ("ascending",), "run": ("running",)}, 2, 4, track="activity")
    path = tmp_path / "saved.model"
    trained = accbench.train(f"{name}:{short}", "respeck-sim:subjects=2", task=task, out=path)
    X = problem(9, 25)[0]
    loaded = accbench.load_model(path).estimator
    np.testing.assert_array_equal(loaded.predict_proba(X), trained.estimator.predict_proba(X))


def test_other_features_are_not_applicable():
    X, y = problem(6)
    with pytest.raises(NotApplicable, match="respeck"):
        tiny("cnn").fit(X[:, :-1], y)
    names = tuple(f"band_{number}" for number in range(X.shape[1]))
    with running(RunContext(feature_names=names)), pytest.raises(NotApplicable, match="respeck"):
        tiny("cnn").fit(X, y)


@pytest.mark.parametrize(
    "change",
    [
        {"epochs": 0},
        {"patience": 0},
        {"batch_size": -1},
        {"learning_rate": 0},
        {"trim": 1},
        {"inputs": "scaled"},
        {"device": "abacus"},
        {"device": "cuda:99"},
    ],
    ids=str,
)
def test_bad_parameters_are_named(change):
    with pytest.raises(AccbenchError, match=next(iter(change))):
        tiny("cnn", **change).fit(*problem(6))


def test_divergence_is_an_error_and_not_a_score():
    with pytest.raises(AccbenchError, match="diverged"):
        tiny("ss-gan", learning_rate=1e30).fit(*problem(24))
