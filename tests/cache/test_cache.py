import json
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import accbench
from accbench.cache.store import Item, Store
from accbench.engine import fit_context
from accbench.engine.plan import Rows
from toys import Listed, Spread, people


class Counted(GaussianNB):
    fits = 0
    fail_at = None

    def fit(self, X, y):
        Counted.fits += 1
        if Counted.fits == Counted.fail_at:
            raise RuntimeError("boom")
        return super().fit(X, y)


class Costly(GaussianNB):
    work = None

    def fit(self, X, y):
        accbench.run_context().reuse(("key",), self.work)
        return super().fit(X, y)


class Model(GaussianNB):
    """Counts outside the class: a test's classes are keyed by value, attributes included."""

    def fit(self, X, y):
        with open(accbench.cache_info()["path"] + ".fits", "a") as fits:
            fits.write("x")
        return super().fit(X, y)


@pytest.fixture
def fits(home):
    """Evaluates, and returns how many fits that took."""
    home.mkdir()
    counter = home / "cache.fits"

    def count(model=None, recordings=None, featurizer=None, **arguments):
        counter.write_text("")
        dataset = Listed(recordings or people())
        count.result = accbench.evaluate(
            model or Model(), dataset, featurizer=featurizer or Spread(), **arguments
        )
        return len(counter.read_text())

    return count


def test_a_repeat_fits_nothing_unless_the_cache_is_off(fits):
    assert [fits(), fits(), fits(cache=False)] == [4, 0, 4]


def test_whatever_bears_on_the_scores_is_in_the_key(fits):
    fits()
    nudged = people()
    nudged[0].signal[5, 0] += 0.001
    relabelled = [
        accbench.Recording(r.name, r.subject, r.signal, 20, "talk" if n == 0 else r.labels)
        for n, r in enumerate(people())
    ]
    assert fits(recordings=nudged) == 4
    assert fits(recordings=relabelled) == 4
    assert fits(Model(var_smoothing=1e-3)) == 4
    assert fits(featurizer=Spread(scale=3)) == 4
    assert fits(hop_s=1) == 4
    assert fits(seed=1) == 4


def test_preprocessing_that_repr_cannot_tell_apart_is_told_apart(fits):
    def shifted(by):
        return make_pipeline(FunctionTransformer(lambda X: X + by[1000]), Model())

    zeros, other = np.zeros(2000), np.zeros(2000)
    other[1000] = 1
    assert repr(zeros) == repr(other)
    assert [fits(shifted(zeros)), fits(shifted(zeros)), fits(shifted(other))] == [4, 0, 4]


def test_damaged_entries_are_computed_again(fits, home):
    fits()
    before = fits.result.record["subjects"]
    first, second, third, _ = sorted((home / "cache" / "folds").iterdir())
    second.write_bytes(first.read_bytes())
    first.write_bytes(first.read_bytes()[:-3])
    third.write_bytes(b"")
    for entry in (home / "cache" / "features").iterdir():
        entry.write_bytes(entry.read_bytes()[:-1] + b"?")
    assert fits() == 3
    assert fits.result.record["subjects"] == before


def test_a_crash_keeps_the_finished_folds_and_files_no_result(home):
    Counted.fits, Counted.fail_at = 0, 3
    with pytest.raises(accbench.PluginError, match="fold p3 failed: RuntimeError: boom"):
        accbench.evaluate(Counted(), Listed(people()), featurizer=Spread())
    assert accbench.cache_info()["sections"]["folds"]["entries"] == 2
    assert not (home / "results").exists()


def test_reused_work_is_done_once_and_anew_without_the_cache(capsys):
    class Thrifty(GaussianNB):
        def fit(self, X, y):
            accbench.run_context().reuse(("key",), lambda: print("work") or np.ones(2))
            return super().fit(X, y)

    counts = []
    for arguments in [{}, {"seed": 1}, {"cache": False}]:
        accbench.evaluate(Thrifty(), Listed(people()), featurizer=Spread(), **arguments)
        counts.append(capsys.readouterr().err.count("work"))
    assert counts == [1, 0, 1]


def test_reused_work_counts_once_in_the_cost_of_every_run_that_needs_it(monkeypatch):
    now = [0.0]
    clock = SimpleNamespace(perf_counter=lambda: now[0], process_time=lambda: now[0] / 2)
    monkeypatch.setattr(fit_context, "time", clock)
    monkeypatch.setattr(Costly, "work", lambda _: now.append(now.pop() + 100) or np.ones(2))
    for protocol in ["loso", "subject-kfold:folds=2"]:
        result = accbench.evaluate(
            Costly(), Listed(people()), featurizer=Spread(), protocol=protocol
        )
        assert (result.record["timing"]["fit_s"], result.record["timing"]["cpu_s"]) == (100, 50)
    assert now == [100]


def test_info_and_clear_leave_results_alone(fits, cli):
    fits()
    assert json.loads(cli("cache", "info", "--json").out)["entries"] == 8
    assert "Removed 8 entries" in cli("cache", "clear").out
    assert json.loads(cli("cache", "info", "--json").out)["bytes"] == 0
    assert fits.result.path.exists()
    assert fits() == 4


ARRAYS = arrays.arrays(
    st.sampled_from(["f4", "f8", "i8", "?"]), arrays.array_shapes(min_dims=0, min_side=0)
)


@given(st.lists(ARRAYS, max_size=3), st.data())
def test_an_entry_reads_back_whole_or_not_at_all(tmp_path, values, data):
    store = Store(tmp_path)
    store.put("folds", "key", Item(["meta"], {str(n): a for n, a in enumerate(values)}))
    item = store.get("folds", "key")
    assert item.meta == ["meta"]
    for read, written in zip(item.arrays.values(), values, strict=True):
        np.testing.assert_array_equal(read, written, strict=True)
    content = bytearray((tmp_path / "folds" / "key").read_bytes())
    content[data.draw(st.integers(0, len(content) - 1))] ^= 1
    (tmp_path / "folds" / "key").write_bytes(content)
    assert store.get("folds", "key") is None


@given(st.sets(st.integers(0, 60)))
def test_rows_survive_being_kept_as_runs(numbers):
    assert Rows.of(np.array(sorted(numbers), dtype=np.int64)).array().tolist() == sorted(numbers)
