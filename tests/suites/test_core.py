"""The core benchmark: its tasks, its table, and running a model on it."""

import json
import shutil

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.dummy import DummyClassifier

import accbench
from accbench.core.errors import DataError
from accbench.data import storage
from accbench.data.catalog import build_dataset
from accbench.suites.core import TASKS, core_task
from accbench.suites.core_table import CoreTable, Row
from accbench.suites.file import expand_suite

NAMES = [task.name for task in TASKS]


def row(model, score, without=(), **own):
    scores = {name: own.get(name, score) for name in NAMES if name not in without}
    return Row(model, scores, dict.fromkeys(without, "It does not apply."), 1.0)


def test_version_1_is_these_tasks_on_real_data():
    """A change here changes what a cited score means: it needs a new version."""
    cells = [cell.arguments for cell in expand_suite("core", ["majority"])]
    keys = ("dataset", "test_dataset", "task", "protocol", "perturb", "max_subjects")
    assert [" ".join(str(cell[key]) for key in keys if key in cell) for cell in cells] == [
        "respeck-day speech subject-kfold",
        "respeck-day daily subject-kfold",
        "respeck-day speech subject-kfold other-sensor",
        "respeck respeck-2025 respiratory cross-dataset",
        "respeck speech loso-calibration:folds=5,k=0+10 36",
        "respeck social contamination-free",
        "esense gestures subject-kfold",
    ]
    assert [core_task(cell) for cell in cells] == list(TASKS)
    assert not any(build_dataset(cell["dataset"]).instance.card.simulated for cell in cells)
    assert core_task(cells[0] | {"seed": 1}) is None
    assert core_task(cells[0] | {"max_subjects": 5}) is None


@given(st.lists(st.lists(st.sampled_from([0.1, 0.5, 0.9]), min_size=7, max_size=7), min_size=1))
def test_mean_ranks_are_those_of_pandas(scores):
    frame = pd.DataFrame(scores, columns=NAMES).rename(index=str)
    table = CoreTable(tuple(Row(name, dict(own), {}, 0) for name, own in frame.iterrows()))
    expected = frame.rank(ascending=False).mean(axis=1)
    assert table.mean_ranks == pytest.approx(dict(expected))
    assert [expected[each.model] for each in table.rows] == pytest.approx(sorted(expected))


def test_a_model_with_a_task_left_to_run_has_no_rank_and_moves_no_other():
    partial = Row("partial", {"talking": 1.0}, {}, 0)
    table = CoreTable((partial, row("good", 0.8), row("poor", 0.2)))
    assert table.mean_ranks == {"good": 1, "poor": 2}
    assert [each.model for each in table.rows] == ["good", "poor", "partial"]


def test_the_recommendation_follows_the_scores():
    ready = row("chest", 0.7, without=NAMES[3:])
    talk, train = CoreTable((ready, row("one", 0.6), row("two", 0.5))).recommendation()
    assert "`chest`" in talk and "0.70" in talk and "`one`" in train
    talk, train = CoreTable((ready, row("one", 0.6), row("two", 0.9))).recommendation()
    assert "`two`" in train and "`two`" in talk
    assert CoreTable((row("majority", 0.5),)).recommendation() == []


def test_a_suite_file_can_name_the_benchmark(tmp_path):
    path = tmp_path / "suite.toml"
    path.write_text('benchmark = "core"\nmodels = ["majority", "tpt"]')
    assert set(expand_suite(path)) == set(expand_suite("core", ["majority", "tpt"]))
    path.write_text('benchmark = "core"\nmodels = "tpt"\nmax_subjects = 3')
    with pytest.raises(accbench.AccbenchError, match="not max_subjects"):
        expand_suite(path)


def test_it_asks_for_a_model_and_names_an_unknown_one(cli):
    assert "--model NAME" in cli("run", "core").err
    outcome = cli("run", "core", "--model", "tpx")
    assert outcome.code == 1 and "tpt" in outcome.out
    with pytest.raises(accbench.AccbenchError, match="another name"):
        accbench.run_suite("core", models={"tpt": DummyClassifier()})


def test_data_that_cannot_be_had_is_never_replaced_by_simulated_data(cli, monkeypatch):
    def offline(url, path):
        raise DataError("No network.")

    monkeypatch.setattr(storage, "download", offline)
    assert cli("run", "core", "--model", "majority", "--dry-run").code == 0
    outcome = cli("run", "core", "--model", "majority", "--json")
    cells = json.loads(outcome.out)["cells"]
    assert outcome.code == 1 and {cell["status"] for cell in cells} == {"failed"}
    assert all("accbench data add" in cell["reason"] for cell in cells)


def test_an_estimator_fetches_the_data_and_gets_its_row_among_the_published(shared, monkeypatch):
    names = ("respeck", "respeck-2025", "esense")
    archives = {build_dataset(n).instance.card.url: shared / f"data/{n}.tar.gz" for n in names}
    monkeypatch.setattr(storage, "download", lambda url, path: shutil.copy(archives[url], path))
    model = DummyClassifier()
    model.featurizer = "axis-means"
    found = accbench.run_suite("core", models={"mine": model})
    table = found.core
    assert found.ok and list(table.index[~table["published"]]) == ["mine"]
    assert set(table.index) == {"mine", *(each.model for each in CoreTable.shipped().rows)}
    # Both always give the commonest class.
    assert list(table.loc["mine", NAMES]) == pytest.approx(
        list(table.loc["majority", NAMES]), abs=0.02
    )
