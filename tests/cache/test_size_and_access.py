import json
import os

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import given
from hypothesis import strategies as st
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench.cache.store import Item, Store
from toys import Listed, Spread, people
from wearers import quick_spec, wearer


def kilobytes(count):
    return Item(None, {"a": np.zeros(1000 * count, np.uint8)})


@given(st.lists(st.integers(0, 120), max_size=20))
def test_the_cache_never_exceeds_its_limit(tmp_path_factory, monkeypatch, sizes):
    monkeypatch.setenv("ACCBENCH_CACHE_LIMIT", "100kB")
    store = Store(tmp_path_factory.mktemp("store"))
    for number, size in enumerate(sizes):
        store.put("features", str(number), kilobytes(size))
        assert sum(file.stat().st_size for file in store.root.glob("*/*")) <= 100_000
        assert size > 80 or store.get("features", str(number))


def test_the_least_recently_used_go_first_but_no_checkpoint_in_use(tmp_path, monkeypatch):
    monkeypatch.setenv("ACCBENCH_CACHE_LIMIT", "0.1 MB")
    store = Store(tmp_path)
    for name in ("busy", "idle"):
        (folder := tmp_path / "checkpoints" / name).mkdir(parents=True)
        (folder / "weights").write_bytes(bytes(10_000))
        for path in (folder, folder / "weights"):
            os.utime(path, (1, 1))
    for age, name in enumerate(["read", "old", "new"]):
        store.put("features", name, kilobytes(25))
        os.utime(tmp_path / "features" / name, (age + 2, age + 2))
    store.get("features", "read")
    with FileLock(tmp_path / "checkpoints" / "busy.lock"):
        store.put("features", "newest", kilobytes(25))
    kept = {path.name for path in tmp_path.glob("*/*")} - {"busy.lock"}
    assert kept == {"busy", "read", "new", "newest"}


class Checkpointed(GaussianNB):
    def fit(self, X, y):
        if folder := accbench.run_context().checkpoint_dir():
            (folder / "weights").write_bytes(bytes(40_000))
        return super().fit(X, y)


def scores():
    return accbench.evaluate(Checkpointed(), Listed(people()), featurizer=Spread()).scores


def test_a_small_limit_changes_no_score_and_counts_checkpoints(monkeypatch, cli):
    expected = scores()
    monkeypatch.setenv("ACCBENCH_CACHE_LIMIT", "100kB")
    accbench.clear_cache()
    assert scores() == expected
    info = json.loads(cli("cache", "info", "--json").out)
    assert 40_000 < info["bytes"] <= info["limit_bytes"] == 100_000
    monkeypatch.setenv("ACCBENCH_CACHE_LIMIT", "lots")
    assert "ACCBENCH_CACHE_LIMIT" in cli("cache", "info").err


def test_signals_are_stored_once_whatever_their_card_says(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    rows = ["file,subject,label"]
    for number, (subject, label) in enumerate(["ax", "ay", "bx", "by"]):
        signal = wearer(200, 25) + 0.01 * np.random.default_rng(number).normal(size=(5000, 3))
        np.savetxt(folder / f"{number}.csv", signal, "%.4f", ",", header="x,y,z", comments="")
        rows.append(f"{number}.csv,{subject},{label}")
    (folder / "recordings.csv").write_text("\n".join(rows))
    held = []
    for text in ("", "# A comment\n", 'title = "Mine"\n'):
        (folder / "card.toml").write_text(f"{text}rate_hz = 25\n")
        accbench.evaluate("majority", folder, featurizer="axis-means")
        held.append(accbench.cache_info()["sections"]["recordings"]["bytes"])
    assert held[0] == held[1] and held[2] < 1.05 * held[0]


@pytest.mark.parametrize("blocked", ["", "cache", "cache/checkpoints"])
def test_a_home_that_cannot_be_written_costs_no_run(blocked, home, caplog):
    # A file in a folder's place stops root too, which permissions do not.
    (home / blocked).parent.mkdir(parents=True, exist_ok=True)
    (home / blocked).touch()
    assert scores()["accuracy"] > 0.5
    assert caplog.text.count("Cannot write to the cache") == 1
    assert accbench.cache_info()["bytes"] >= 0


def test_nor_does_it_stop_a_network(home, humming):
    home.touch()
    assert accbench.train(quick_spec("cnn"), humming()).classes == ("quiet", "hum")
