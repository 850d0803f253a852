"""`compare` over several datasets or tasks, and in a notebook."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import Card, Component, NotApplicable, Task, hookimpl
from toys import Listed, people

pytestmark = pytest.mark.usefixtures("fits", "more")
TASKS = (Task("two", {"a": ("a",), "c": ("c",)}), Task("three"), Task("moot", unranked="Chance."))


def dataset(name, first, **card):
    made = Listed(people(first + 4, "abc")[3 * first :])
    made.card = Card(name, **{"tasks": TASKS} | card)
    return made


class More:
    @hookimpl
    def accbench_datasets(self):
        return [
            Component("east", lambda: dataset("east", 0, cohort="us")),
            Component("west", lambda: dataset("west", 4, tasks=TASKS[:1])),
        ]


@pytest.fixture
def more():
    with accbench.use_plugin(More(), "more"):
        yield


class Binary(GaussianNB):
    def fit(self, X, y):
        if len(set(y)) > 2:
            raise NotApplicable("It takes two classes.")
        return super().fit(X, y)


def test_datasets_give_mean_ranks_and_a_combined_test(cli, tmp_path):
    command = ("compare", "-m", "dummy", "-m", "bayes", "-d", "east", "-d", "west")
    found = json.loads(cli(*command, "--json", "--plot", tmp_path / "ranks.png").out)
    assert [(name, m["mean_rank"]) for name, m in found["models"].items()] == [
        ("bayes", 1),
        ("dummy", 2),
    ]
    one_sided = [
        stats.ttest_rel(
            *(accbench.evaluate(model, name).subjects.auc for model in ("bayes", "dummy")),
            alternative="greater",
        ).pvalue
        for name in ("east", "west")
    ]
    (pair,) = found["pairs"]
    assert pair["p"] == pytest.approx(2 * stats.combine_pvalues(one_sided, "stouffer").pvalue)
    assert (pair["subjects"], pair["losses"], np.sign(pair["effect"])) == (8, 2, -1)
    assert (tmp_path / "ranks.png").read_bytes().startswith(b"\x89PNG")
    assert "mean rank" in cli(*command).out


def test_people_count_once_across_tasks_and_across_a_cohorts_datasets():
    datasets = ["east", dataset("east-again", 0, cohort="us"), "west", "west"]
    found = accbench.compare(["bayes", "dummy"], datasets, task=["two", "three", "moot"])
    assert list(found.scores.index) == [
        *("east two", "east three", "east-again two", "east-again three", "west two")
    ]
    assert found.tests.subjects[0] == 8
    assert "share people" in found.notes()[1]
    assert "Chance." in found.left_out["east moot"] and "no such" in found.left_out["west three"]


def test_a_task_that_one_model_cannot_take_is_left_out():
    models = {"binary": Binary(), "any": GaussianNB()}
    found = accbench.compare(models, "east", task=["two", "three"], featurizer="spread")
    assert found.left_out == {"east three": "It takes two classes."}
    assert found.mean_ranks.to_dict() == {"binary": 1.5, "any": 1.5}


def test_records_of_several_tasks_are_sorted_by_task(cli, fits):
    paths = [accbench.evaluate(m, d).path for m in ("bayes", "dummy") for d in ("east", "toy")]
    paths.append(accbench.evaluate("bayes", "west").path)
    fits.clear()
    done = cli("compare", *paths)
    assert "toy labels (SIMULATED)" in done.out and "Simulated and real" in done.err and not fits
    assert "Left out: west two. It has no result for dummy." in done.out
    other_hop = accbench.evaluate("dummy", "west", hop_s=1).path
    assert "different windows" in cli("compare", *paths, other_hop).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("-d", "east", "-d", "wets"), "Did you mean 'west'"),
        (("-d", "east", "-t", "two", "-t", "tree"), "Did you mean 'three'"),
    ],
)
def test_a_typo_costs_no_run(cli, fits, arguments, words):
    outcome = cli("compare", "-m", "bayes", "-m", "dummy", *arguments)
    assert outcome.code == 2 and words in outcome.err and not fits


def test_a_list_of_recordings_is_one_dataset():
    one = accbench.compare(["bayes", "dummy"], people(3), metric="accuracy")
    assert one.scores.shape == (3, 2)
    two = accbench.compare(["bayes", "dummy"], [people(3), people(6)[6:]])
    assert two.ranks.shape == (2, 2)


def test_nothing_is_ranked_under_a_leaky_protocol():
    with pytest.raises(accbench.AccbenchError, match=r"No task is left.*leaky"):
        accbench.compare(["bayes", "dummy"], ["east", "west"], protocol="shuffled:folds=2")


@pytest.mark.parametrize("several", [False, True])
def test_a_notebook_shows_tables_in_which_names_stay_text(several):
    nasty = dataset("<i>lab</i>", 0)
    nasty.card = replace(nasty.card, simulated=True)
    found = accbench.compare({"<script>": "bayes", "a&b": "dummy"}, [nasty] if several else nasty)
    page = ElementTree.fromstring(found._repr_html_())
    assert len(page.findall("table")) == 2
    assert not {"script", "i"} & {element.tag for element in page.iter()}
    text = "".join(page.itertext())
    assert all(words in text for words in ("<script>", "a&b", "<i>lab</i>", "SIMULATED"))
