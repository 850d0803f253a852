"""What a board says of an entry's standing: outdated, withdrawn, tuned, standardised, unranked."""

import csv
import json
import os
from dataclasses import dataclass, replace

import pytest
from sklearn.naive_bayes import GaussianNB

import accbench
import toys
from accbench import Component, Task, hookimpl
from record_edits import edit, record_of


def outdate(record):
    record["components"]["model"]["code"] = "2:earlier"


def test_an_outdated_record_is_reported_and_marked_until_a_rerun_agrees(copy, cli, tmp_path):
    edit(path := record_of(copy), outdate)
    edit(path, lambda record: record["notes"].append("In the words of older code."))
    found = cli("leaderboard", "verify", "--results", copy)
    assert found.code == 0 and f"Outdated: {path}: the code of its model" in found.out
    assert accbench.verify_leaderboard(copy).outdated == {str(path): ["model"]}
    cli("leaderboard", "tables", "--results", copy)
    assert "not repeated since: bayes." in (copy / "tables/lab.md").read_text()
    found = json.loads(
        cli("leaderboard", "verify", "--results", copy, "--rerun", path, "--json").out
    )
    assert (found["ok"], found["outdated"]) == (True, {})
    later = accbench.verify_leaderboard(copy)
    assert (later.problems, later.outdated) == ([], {})
    assert "not repeated since" not in (copy / "tables/lab.md").read_text()


def test_a_rerun_clears_a_record_of_the_first_release(copy):
    path = record_of(copy)
    edit(path, lambda record: [record.pop(key) for key in ("harness", "uncounted")])
    assert accbench.verify_leaderboard(copy).outdated == {str(path): ["harness"]}
    found = accbench.verify_leaderboard(copy, rerun=[path])
    assert (found.problems, found.outdated) == ([], {})


def test_a_rerun_that_disagrees_clears_nothing(copy):
    edit(path := record_of(copy), outdate)
    better = json.loads(record_of(copy, "script").read_text())
    keys = ("subjects", "scores", "intervals", "undefined", "confusion", "per_class")
    edit(path, lambda record: record.update({key: better[key] for key in keys}))
    found = accbench.verify_leaderboard(copy, rerun=[path])
    assert "a repeat differs" in found.problems[-1] and list(found.outdated) == [str(path)]


def test_a_comment_outdates_nothing_and_a_change_of_code_does(tmp_path, home, monkeypatch):
    plugins = toys.install(tmp_path / "plugins", "slowplug", toys.SLOW_PLUGIN)
    env = toys.environment(plugins, FITS=os.devnull)
    assert toys.run(*toys.FOREST, "--max-subjects", 2, env=env).returncode == 0
    source = (plugins / "slowplug.py").read_text()

    def outdated(old, new):
        (plugins / "slowplug.py").write_text(source.replace(old, new))
        done = toys.run("leaderboard", "verify", "--results", home / "results", "--json", env=env)
        assert done.returncode == 0, done.stdout
        return [part for parts in json.loads(done.stdout)["outdated"].values() for part in parts]

    assert outdated("class Forest:", 'class Forest:  # Trees.\n    """Many trees."""') == []
    assert "model" in outdated("trees=5", "trees=6")


def test_withdrawn_records_leave_their_reason_until_they_are_run_again(copy, cli):
    command = ("leaderboard", "withdraw", "--results", copy, "--reason", "Its <labels> were late.")
    assert "Would withdraw" in cli(*command, "lab/*/loso/bayes", "--dry-run").out
    assert record_of(copy).exists()
    assert cli(*command, "lab/*/loso/bayes").code == cli(*command, "field/labels/loso/").code == 0
    reason = "withdrawn. Its &lt;labels&gt; were late."
    assert f"- bayes: {reason}" in (copy / "tables/lab.md").read_text()
    assert (copy / "tables/field.md").read_text().count(reason) == 1
    assert "| withdrawn " in (copy / "README.md").read_text()
    assert accbench.verify_leaderboard(copy).ok
    assert accbench.run_suite(copy / "suite.toml", out=copy / "records").counts["done"] == 4
    cli("leaderboard", "tables", "--results", copy)
    assert not any("withdrawn" in path.read_text() for path in copy.rglob("*.md"))


def test_withdrawing_deletes_nothing_on_bad_input(copy, cli):
    before = set(copy.rglob("*"))
    command = ("leaderboard", "withdraw", "--results", copy, "lab")
    assert "No valid record matches" in cli(*command, "typo", "--reason", "Late.").err
    assert "empty pattern" in cli(*command, "", "--reason", "Late.").err
    assert "--reason" in cli(*command, "--reason", " ").err
    assert "not published" in cli(*command, "--reason", "Late.", "--results", copy / "records").err
    assert set(copy.rglob("*")) == before


@dataclass(frozen=True)
class Personal(toys.Spread):
    transductive = True


class Standing:
    """`lab` as in the other tests but with a task that ranks nothing, and `annex`, its people."""

    @hookimpl
    def accbench_datasets(self):
        def made(name, **card):
            dataset = toys.Listed(toys.people(3))
            dataset.card = replace(dataset.card, name=name, **card)
            return Component(name, lambda: dataset)

        hopeless = Task("labels", unranked="It is near <chance>.")
        return [
            made("ward", cohort="us"),
            made("annex", cohort="us"),
            made("moot", tasks=(hopeless,)),
        ]

    @hookimpl
    def accbench_featurizers(self):
        return [Component("personal", Personal)]

    @hookimpl
    def accbench_models(self):
        return [Component("local", GaussianNB, featurizer="personal", tuned_on=("ward",))]


@pytest.fixture(scope="module")
def standing(tmp_path_factory):
    """A site and its tables, from records that lack the keys which the first release lacked."""
    from accbench.cli import run

    home = tmp_path_factory.mktemp("standing")
    with pytest.MonkeyPatch.context() as patch, accbench.use_plugin(Standing()):
        patch.setenv("ACCBENCH_HOME", str(home))
        for dataset in ("ward", "annex", "moot"):
            path = accbench.evaluate("local", dataset).path
            edit(
                path,
                lambda r: [r.pop(key, None) for key in ("person_data", "tuned_on", "unranked")],
            )
            edit(path, outdate)
        assert accbench.verify_leaderboard(home / "results").problems == []
        assert run(["leaderboard", "tables", "--results", str(home / "results")]) == 0
        accbench.build_leaderboard(home / "site", results=home / "results")
    return home


def shown(standing, dataset):
    """A dataset's table, its board's page and its CSV row."""
    (page,), (sheet,) = (
        standing.glob(f"site/*/{dataset}-labels-*.{end}") for end in ("html", "csv")
    )
    (row,) = csv.DictReader(sheet.read_text().splitlines())
    return (standing / f"results/tables/{dataset}.md").read_text(), page.read_text(), row


def test_a_board_says_what_a_model_was_standardised_on(standing):
    *texts, row = shown(standing, "ward")
    assert (row["person_data"], row["outdated"]) == ("task", "model")
    for text in texts:
        assert "standardised on task recordings" in text and "labels select" in text
    assert ">outdated<" in texts[1]


@pytest.mark.parametrize(("dataset", "tuned"), [("ward", True), ("annex", True), ("moot", False)])
def test_a_model_is_marked_on_the_people_it_was_tuned_on(standing, dataset, tuned):
    *texts, row = shown(standing, dataset)
    texts.append(next(standing.glob(f"site/*/{dataset}-labels-*.tex")).read_text())
    assert row["tuned_on_this_data"] == str(tuned)
    assert ["tuned on this data" in text for text in texts] == [tuned] * 3


def test_an_unranked_task_has_scores_and_no_ranks(standing):
    *texts, row = shown(standing, "moot")
    assert (row["rank"], row["with_leader"]) == ("", "False") and float(row["score"]) > 0
    assert all("NOT RANKED. It is near &lt;chance&gt;." in text for text in texts)
    assert "| not ranked " in (standing / "results/README.md").read_text()
    for path in standing.glob("site/*/moot-labels-*.[st][ve][gx]"):
        assert "NOT RANKED" in path.read_text()


def test_a_repeat_is_said_to_agree_only_if_it_does(copy, cli):
    stored = json.loads((path := record_of(copy)).read_text())
    said = cli("leaderboard", "verify", "--results", copy, "--rerun", path).out
    assert "it agrees" in said and stored["command"] in said
    edit(path, lambda record: record["notes"].append("No run says this."))
    said = cli("leaderboard", "verify", "--results", copy, "--rerun", path).out
    assert "it agrees" not in said and "a repeat differs in `notes`" in said
