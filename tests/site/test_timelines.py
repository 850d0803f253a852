"""Boards, verification and `compare` for timelines, altered data and saved models."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import Component, Interval, Recording, Task, hookimpl
from accbench.cli import run
from accbench.results import metrics
from accbench.site.build import read_overview
from record_edits import edit
from toys import Listed, Spread, shaky

CLASSES = {"quiet": ("quiet",), "talk": ("talk",)}
TASKS = (
    Task("alarms", CLASSES, 2, 1, "false_alarms_per_hour", scoring="timeline"),
    Task("found", CLASSES, 2, 1, scoring="timeline"),
    Task("clips", CLASSES, 2, 1),
)
SUITE = """
datasets = ["day"]
models = ["bayes", "brisk", "coin"]
[[block]]
tasks = ["alarms", "found"]
[[block]]
models = ["slow"]
skip = "Too slow."
"""


def day(name, first, **card):
    turns = [Interval(10 * n, 10 * n + 10, ("quiet", "talk")[n % 2]) for n in range(6)]
    recordings = [
        Recording(
            f"p{p}-{posture}",
            f"p{p}",
            np.concatenate([shaky([p, i, n], (0.1, 0.125)[n % 2], 200) for n in range(6)]),
            20,
            turns,
            {"posture": posture},
        )
        for p in range(first, first + 4)
        for i, posture in enumerate(("<sitting>", "lying"))
    ]
    made = Listed(recordings)
    made.card = replace(made.card, name=name, tasks=TASKS, simulated=False, **card)
    return made


class Brisk(GaussianNB):
    window_s, hop_s = 1.0, 0.5


class Days:
    @hookimpl
    def accbench_datasets(self):
        return [
            Component("day", lambda: day("day", 0, spliced=True)),
            Component("eve", lambda: day("eve", 4)),
        ]

    @hookimpl
    def accbench_featurizers(self):
        return [Component("spread", Spread)]

    @hookimpl
    def accbench_models(self):
        models = {"bayes": GaussianNB, "brisk": Brisk, "slow": GaussianNB}
        models["coin"] = lambda: DummyClassifier(strategy="uniform")
        return [Component(name, make, featurizer="spread") for name, make in models.items()]


@pytest.fixture(autouse=True)
def days():
    with accbench.use_plugin(Days()):
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("timelines")
    (home / "suite.toml").write_text(SUITE)
    with pytest.MonkeyPatch.context() as patch, accbench.use_plugin(Days()):
        patch.setenv("ACCBENCH_HOME", str(home))
        assert accbench.run_suite(home / "suite.toml", out=home / "results").ok
        accbench.train("bayes", "day", task="found", out=home / "day.model")
        for arguments in [
            {"task": "found", "window_s": 4},
            {"task": "found", "perturb": "noisy"},
            {"task": "found", "scoring": "windows"},
            {"task": "found", "protocol": "loso-calibration:k=0+2"},
            {"task": "found", "protocol": "contamination-free:folds=2"},
            {"task": "clips"},
            *({"task": "found", "test_dataset": "eve", "test_task": t.name} for t in TASKS[::2]),
        ]:
            accbench.evaluate("bayes", "day", **arguments)
        accbench.evaluate("bayes", "eve", task="found", protocol="loso-calibration:k=0+2")
        for protocol in (None, "loso-calibration:k=0+2"):
            accbench.evaluate(home / "day.model", "eve", task="found", protocol=protocol)
        accbench.evaluate(home / "day.model", "eve", task="clips")
        assert run(["leaderboard", "tables", "--results", str(home / "results")]) == 0
        accbench.build_leaderboard(home / "site", results=home / "results")
    return home / "results"


@pytest.fixture
def boards(folder):
    return {board.title: board for board in read_overview([folder]).boards}


def test_every_kind_of_record_verifies_and_repeats(folder):
    found = accbench.verify_leaderboard(folder, rerun=["eve/", "day-to-eve/", "found/loso/bayes"])
    assert (found.problems, found.outdated, set(found.reruns.values())) == ([], {}, {0})


def test_models_share_a_timeline_board_whatever_their_windows(boards):
    board = boards["day, found, timeline, loso, SPLICED"]
    assert {e.name for e in board.entries} == {"bayes", "bayes (window 4 s)", "brisk", "coin"}
    assert board.entries[-1].name == "coin" and not board.entries[-1].with_leader


def test_the_lowest_error_leads(boards, folder):
    board = boards["day, alarms, timeline, loso, SPLICED"]
    scores = [entry.score for entry in board.entries]
    assert scores == sorted(scores) and scores[-1] > 1 and board.leader.name == "bayes"
    assert [cell.model for cell in board.unscored] == ["slow"]
    for path in folder.parent.glob(f"site/*/{board.slug}*.[hts][tev][mxg]*"):
        assert "lower is better" in path.read_text() or "records" in path.parts, path


def test_altered_data_other_test_tasks_and_saved_models_get_their_own_boards(boards):
    assert {title for title, board in boards.items() if len(board.entries) == 1} == {
        "day, found, timeline, loso, SPLICED, PERTURBED (noisy)",
        "day, found, timeline, loso-calibration, k = 2, SPLICED",
        "day, found, timeline, contamination-free:folds=2, SPLICED",
        "day, found, loso, SPLICED",
        "day, clips, loso, SPLICED",
        "day → eve, found → alarms, timeline, cross-dataset, SPLICED",
        "day → eve, found → clips, cross-dataset, SPLICED",
        "eve, found, timeline, loso-calibration, k = 2",
        "eve, found, timeline, loso-calibration, k = 2, saved model trained on day found, SPLICED",
        "eve, found, timeline, saved-model, saved model trained on day found, SPLICED",
        "eve, clips, saved-model, saved model trained on day found, SPLICED",
    }


def test_altered_data_says_so_in_every_file(boards, folder):
    slug = boards["day, found, timeline, loso, SPLICED, PERTURBED (noisy)"].slug
    paths = list(folder.parent.glob(f"site/*/{slug}*"))
    assert len(paths) == 5
    for path in paths:
        assert all(word in path.read_text().lower() for word in ("spliced", "perturb", "noisy"))
    (row,) = csv.DictReader((folder.parent / f"site/downloads/{slug}.csv").read_text().splitlines())
    assert (row["spliced"], row["perturb"], row["f1"]) == ("True", "noisy", row["score"])
    rows = [line for line in (folder / "README.md").read_text().splitlines() if "| [day" in line]
    assert len(rows) == 9 and all("SPLICED" in row for row in rows)


def improve_everywhere(record):
    for person, classes in record["timeline"]["subjects"].items():
        for scores in (classes["talk"], record["subjects"][person]):
            scores["false_alarms_per_hour"] *= 0.9
    record["scores"], record["intervals"], _ = metrics.summarise(record["subjects"])
    record["per_class"]["talk"] |= record["scores"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda r: r.pop("scoring"), "metrics"),
        (lambda r: r.pop("spliced"), "`spliced`"),
        (lambda r: r.pop("timeline"), "`timeline`"),
        (lambda r: r.update(metric="f1"), "`metric`"),
        (lambda r: r["timeline"]["subjects"].update(p0=[]), "`timeline`"),
        (lambda r: r["timeline"]["subjects"]["p0"]["talk"].update(f1=1.0), "`subjects`"),
        (lambda r: r["per_class"]["quiet"].update(f1=1.0), "`per_class`"),
        (lambda r: r["per_class"]["quiet"].update(true_s=9999.0), "confusion matrix"),
        (lambda r: r["confusion"][0].reverse(), "confusion matrix"),
        (lambda r: r.update(window_s=9.0), "a repeat differs in `window_s`"),
        (improve_everywhere, "a repeat differs by"),
    ],
)
def test_an_edit_to_a_timeline_record_is_found(folder, tmp_path, change, words):
    (tmp_path / "one").mkdir()
    path = shutil.copy(next(folder.glob("day/alarms/loso/coin-*")), tmp_path / "one/r.json")
    edit(path, change)
    rerun = ["*"] * ("repeat" in words)
    problems = accbench.verify_leaderboard(path.parent, rerun=rerun).problems
    assert any(str(path) in problem and words in problem for problem in problems), problems


def test_a_board_shows_false_positives_in_each_condition(folder, tmp_path, cli):
    (tmp_path / "one").mkdir()
    path = shutil.copy(next(folder.glob("day/clips/loso/*")), tmp_path / "one/r.json")
    predicted = accbench.evaluate("bayes", "day", task="clips", predictions=True).predictions
    quiet = predicted[predicted.label == "quiet"]
    rates = (quiet.predicted == "talk").groupby(quiet.posture).mean()
    cli("leaderboard", "tables", "--results", path.parent)
    table = (path.parent / "tables/day.md").read_text().replace(" ", "")
    assert "|&lt;sitting&gt;|lying|" in table
    assert f"|bayes|{rates['<sitting>']:.3f}|{rates['lying']:.3f}|" in table
    edit(path, lambda r: r["per_condition"]["posture"]["lying"].update(false_positive_rate=0.0))
    assert "`per_condition`" in accbench.verify_leaderboard(path.parent).problems[0]


def test_compare_counts_a_lower_error_as_a_win(cli):
    command = ("compare", "-m", "brisk", "-m", "coin", "-d", "eve", "--json")
    found = json.loads(
        cli(*command, "-t", "clips", "--scoring", "timeline", "--metric", "time_error").out
    )
    assert found["lower_is_better"] and found["metric"] == "time_error"
    found = accbench.compare(["bayes", "coin"], "day", task=["alarms", "found"], perturb="coarse")
    assert found.ranks.to_dict("list") == {"bayes": [1, 1], "coin": [2, 2]}
    assert found.tests.z[0] > 0 and found.tests.wins[0] == 2
    label, alarms = next(iter(found.comparisons.items()))
    assert alarms.tests.difference[0] < 0 and alarms.tests.wins[0] == 4
    assert "SPLICED" in label and "coarse" in label
    assert all(word in alarms._repr_html_() for word in ("SPLICED", "coarse", "lower is better"))


def test_compare_takes_a_saved_model(folder, cli):
    done = cli("compare", "-m", folder.parent / "day.model", "-m", "coin", "-d", "eve")
    assert done.code == 0 and "training data differ" in done.err
