import json
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

from accbench import AccbenchError
from accbench_gesmart.rulsif import RIDGES, WIDTHS, Rulsif

CHANGES = json.loads((Path(__file__).parent / "oracles/rulsif.json").read_text())["changes"]


@pytest.mark.parametrize(("oracle", "clip"), [("densratio", True), ("changepoynt", False)])
@pytest.mark.parametrize("change", CHANGES)
def test_fixed_settings_match_the_oracles(change, oracle, clip):
    series = np.array(CHANGES[change]["series"].split(), float)
    for case in CHANGES[change]["cases"]:
        scores = Rulsif(**case["settings"], clip=clip).along(series, step=len(series) // 2)
        assert scores[1] == pytest.approx(case[oracle], abs=1e-8)


def loss(own, other, held_own, held_other, width, ridge, alpha=0.1):
    def kernel(samples):
        return np.exp(-cdist(samples, own, "sqeuclidean") / (2 * width**2))

    a, b = kernel(own), kernel(other)
    H = (alpha * a.T @ a + (1 - alpha) * b.T @ b) / len(own)
    theta = np.linalg.solve(H + ridge * np.eye(len(own)), a.mean(axis=0)).clip(0)
    g, q = kernel(held_own) @ theta, kernel(held_other) @ theta
    return alpha * np.mean(g**2) / 2 + (1 - alpha) * np.mean(q**2) / 2 - g.mean()


def plain_score(span, k, n, blocks=False):
    """Liu and others' estimator, step by step."""
    rows = np.lib.stride_tricks.sliding_window_view(span, k, axis=0).reshape(2 * n, -1)
    distances = np.sort(pdist(rows, "sqeuclidean"))
    distances = distances[distances > 0]
    base = np.sqrt(distances[len(distances) // 2] / 2)
    grid = [(base * factor, ridge) for factor in WIDTHS for ridge in RIDGES]
    folds = [np.arange(n) % 5 == fold for fold in range(5)]
    score = 0
    for a, b in ((rows[:n], rows[n:]), (rows[n:], rows[:n])):
        if blocks:
            block = np.arange(n) * 5 // n
            splits = [(np.isin((block - f) % 5, (2, 3)), block == f) for f in range(5)]
            held_out = [[loss(a[t], b[t], a[h], b[h], *pair) for t, h in splits] for pair in grid]
            score -= np.mean(held_out, axis=1).min() + 0.5
            continue
        held_out = [sum(loss(a[~f], b[~f], a[f], b[f], *pair) for f in folds) for pair in grid]
        score -= loss(a, b, a, b, *grid[np.argmin(held_out)]) + 0.5
    return score


@pytest.mark.parametrize(("k", "n"), [(10, 50), (3, 10), (1, 20)])
def test_the_search_matches_plain_cross_validation(k, n):
    rulsif = Rulsif(k, n)
    noise = np.random.default_rng(1).normal(size=(4, rulsif.span))
    after = np.arange(rulsif.span) > rulsif.span // 2
    spans = np.concatenate([noise, noise + after, noise.cumsum(axis=1), noise.round() * after])
    assert rulsif(spans) == pytest.approx([plain_score(span, k, n) for span in spans], abs=1e-3)


@pytest.mark.parametrize("folds", ["interleaved", "blocks"])
@pytest.mark.parametrize(("k", "n", "axes"), [(10, 50, ()), (3, 10, (3,)), (4, 20, (3,))])
def test_blocks_and_several_axes_match_plain_cross_validation(k, n, axes, folds):
    rulsif = Rulsif(k, n, folds=folds)
    noise = np.random.default_rng(4).normal(size=(2, rulsif.span, *axes))
    spans = np.concatenate([noise, noise.cumsum(axis=1)])
    expected = [plain_score(span, k, n, folds == "blocks") for span in spans]
    assert rulsif(spans) == pytest.approx(expected, abs=1e-3)


def test_three_axes_together_show_a_change_that_no_axis_has():
    series = np.random.default_rng(5).normal(size=(400, 3)) * (1, 0.1, 0.1)
    series[:, 1] += series[:, 0] * np.where(np.arange(400) < 200, 1, -1)
    rulsif = Rulsif(k=1, folds="blocks")
    together = rulsif.along(series, step=5)
    assert 5 * together.argmax() == pytest.approx(200, abs=10)
    assert together.max() > 2 * max(rulsif.along(axis, step=5).max() for axis in series.T)


@pytest.mark.parametrize(
    ("folds", "search_every"), [("interleaved", 1), ("interleaved", 7), ("blocks", 1)]
)
@pytest.mark.parametrize("change", ["mean", "variance", "frequency"])
def test_it_peaks_at_planted_changes(change, folds, search_every):
    time = np.arange(900)
    noise, middle = np.random.default_rng(2).normal(size=900), (time >= 300) & (time < 600)
    series = {
        "mean": noise + 2 * middle,
        "variance": noise * (1 + 4 * middle),
        "frequency": 0.2 * noise + np.sin(time * np.where(middle, 1.5, 0.5)),
    }[change]
    scores = Rulsif(folds=folds).along(series, step=3, search_every=search_every)
    assert 3 * scores[:150].argmax() == pytest.approx(300, abs=15)
    assert 3 * scores[150:].argmax() + 450 == pytest.approx(600, abs=15)


def test_a_shared_search_leaves_the_searched_positions_as_they_are():
    series = np.random.default_rng(3).normal(size=203)
    rulsif = Rulsif(3, 10)
    assert np.array_equal(rulsif.along(series, search_every=6)[::6], rulsif.along(series, step=6))


@given(st.lists(st.integers(-1000, 1000), max_size=40), st.sampled_from([2.0**-40, 2.0**60]))
def test_any_series_has_finite_scores_whatever_its_unit(values, unit):
    series = np.array(values, float)
    scores = Rulsif(3, 10).along(series)
    assert scores.shape == series.shape
    assert np.isfinite(scores).all()
    assert np.array_equal(Rulsif(3, 10).along((series + 5) * unit), scores)


def test_a_flat_series_scores_zero():
    assert not Rulsif().along(np.full(30, 0.3)).any()


def test_working_memory_does_not_grow_with_the_series():
    rulsif, peaks = Rulsif(2, 10, width=1, ridge=1), []
    rulsif.along(np.arange(5))
    for length in (10_000, 40_000):
        series = np.random.default_rng(0).normal(size=length)
        tracemalloc.start()
        rulsif.along(series)
        peaks.append(tracemalloc.get_traced_memory()[1] - series.nbytes)
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize(
    "bad", [{"k": 0}, {"n": 25}, {"n": 0}, {"alpha": 1}, {"ridge": 0}, {"folds": "x"}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(AccbenchError, match=next(iter(bad))):
        Rulsif(**bad)


def test_missing_values_are_refused():
    with pytest.raises(AccbenchError, match="NaN"):
        Rulsif().along(np.array([1, np.nan, 2]))


def test_it_compiles_where_no_folder_can_be_written(tmp_path):
    # A file in a folder's place stops even root from writing there.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "probe.py").write_text(
        "from accbench_gesmart.compiling import compiled\n"
        "@compiled\n"
        "def twice(x):\n"
        "    return 2 * x\n"
        "print(twice(21), twice.stats.cache_path)\n"
    )
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    command = [sys.executable, tmp_path / "probe.py"]
    done = subprocess.run(command, env=os.environ | blocked, capture_output=True, text=True)
    assert done.stdout.split() == ["42", "None"], done.stderr
