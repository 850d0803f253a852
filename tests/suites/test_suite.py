import json
from dataclasses import replace

import numpy as np
import pytest

import accbench
from accbench.suites.file import expand_suite
from record_edits import edit
from toys import people

pytestmark = pytest.mark.usefixtures("fits")

MIXED = """
format_version = 1
datasets = ["toy"]

[[block]]
models = ["broken", "picky", "bayes", "dummy"]

[[block]]
models = "dummy"
skip = "Too slow."

[[block]]
models = ["bayes"]
protocols = ["shuffled:folds=2"]
window_s = 2
"""


@pytest.fixture
def suite(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "suite.toml").write_text(text, encoding=encoding)
        return tmp_path / "suite.toml"

    return write


def statuses(outcome):
    return [cell["status"] for cell in json.loads(outcome.out)["cells"]]


def test_it_carries_on_past_a_failure_and_then_exits_non_zero(cli, suite):
    outcome = cli("run", suite(MIXED))
    assert outcome.code == 1 and "Traceback" not in outcome.err
    assert "5 evaluations: 1 failed, 1 not-applicable, 2 done, 1 skipped." in outcome.out
    assert all(words in outcome.out for words in ("out of order", "five classes", "slow", "LEAKY"))


def test_not_applicable_cells_are_not_failures(cli, suite):
    assert cli("run", suite('datasets = ["toy"]\nmodels = ["picky", "dummy"]')).code == 0


def test_out_files_the_records_lists_the_rest_and_resumes(cli, suite, fits, tmp_path):
    out = tmp_path / "out"
    cli("run", suite(MIXED), "--out", out)
    assert sorted(path.parent.name for path in out.glob("toy/labels/*/bayes-*.json")) == [
        "loso",
        "shuffled",
    ]
    unscored = json.loads((out / "suite.unscored.json").read_text())
    assert unscored["format_version"] == 1
    assert [(cell["model"], cell["status"]) for cell in unscored["cells"]] == [
        ("broken", "failed"),
        ("picky", "not-applicable"),
        ("dummy", "skipped"),
    ]
    accbench.clear_cache()
    fits.clear()
    again = cli("run", suite(MIXED), "--out", out, "--json")
    assert statuses(again).count("recorded") == 2 and not fits
    assert "recorded" not in statuses(
        cli("run", suite(MIXED), "--out", out, "--json", "--no-cache")
    )
    other_seed = cli("run", suite("seed = 1\n" + MIXED), "--out", out, "--json", "--dry-run")
    assert "recorded" not in statuses(other_seed)


def test_without_out_a_second_run_fits_nothing(suite, fits):
    path = suite('datasets = "toy"\nmodels = "bayes"')
    first = accbench.run_suite(path)
    assert len(fits) == 5
    assert accbench.run_suite(path).summary["score"][0] == first.results[0].score
    assert len(fits) == 5


def test_a_dry_run_fits_and_writes_nothing(cli, suite, fits, tmp_path, home):
    outcome = cli("run", suite(MIXED), "--dry-run", "--json", "--out", tmp_path / "out")
    assert statuses(outcome) == ["planned"] * 3 + ["skipped", "planned"] and outcome.code == 0
    assert not (fits or (tmp_path / "out").exists() or (home / "results").exists())


def test_absent_data_and_unknown_names_fail_their_cells_only(suite):
    text = (
        'datasets = ["respeck", "nowhere", "toy"]\nmodels = ["dummy"]\ntasks = ["labels", "speech"]'
    )
    found = accbench.run_suite(suite(text)).summary.set_index(["dataset", "task"])
    assert "never falls back" in found["reason"]["respeck", "speech"]
    assert list(found["status"]) == [
        *("not-applicable", "failed"),
        *("failed", "failed"),
        *("done", "not-applicable"),
    ]


def test_test_datasets_pair_with_crossing_protocols_and_folders_follow_the_file(suite, tmp_path):
    cells = expand_suite(
        suite(
            'datasets = ["toy"]\ntest_datasets = ["toy", "./mine"]\nmodels = ["bayes", "bayes "]\n'
            'protocols = ["loso", "cross-dataset"]'
        )
    )
    assert [(cell.protocol, cell.test_dataset) for cell in cells] == [
        ("loso", None),
        ("cross-dataset", str(tmp_path / "mine")),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_read(suite, encoding):
    assert len(expand_suite(suite(MIXED.replace("\n", "\r\n"), encoding))) == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "names no datasets"),
        ("models = [", "not valid TOML"),
        ("format_version = 2", "Upgrade accbench"),
        ('dataset = ["toy"]', "Did you mean 'datasets'"),
        ('datasets = ["toy"]\nmodels = []', "models cannot be []"),
        ('[block]\ndatasets = ["toy"]', "[[block]]"),
        (MIXED + "seed = -1", "block 3: seed cannot be -1"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(cli, suite, text, words):
    outcome = cli("run", suite(text))
    assert outcome.code == 2 and words in outcome.err


def write_folder(root, recordings):
    root.mkdir(exist_ok=True)
    rows = ["file,subject,label,rate_hz"]
    for r in recordings:
        np.savetxt(root / f"{r.name}.csv", r.signal, delimiter=",", header="x,y,z", comments="")
        rows.append(f"{r.name}.csv,{r.subject},{r.labels},20")
    (root / "recordings.csv").write_text("\n".join(rows))


def test_folders_cross_and_a_changed_folder_is_not_taken_as_recorded(suite, tmp_path):
    everyone = people(5, labels=("silence", "speaking"))
    write_folder(tmp_path / "first", people(2))
    write_folder(tmp_path / "second", everyone[4:8])
    path = suite('datasets = "first"\ntest_datasets = "second"\nmodels = "bayes"')

    def run():
        return accbench.run_suite(path, out=tmp_path / "out").outcomes[0]

    assert list(run().result.subjects.index) == ["p3", "p4"]
    write_folder(tmp_path / "second", [replace(r, subject="p1") for r in everyone[8:]])
    assert any("subjects named p1" in note for note in run().result.record["notes"])
    write_folder(tmp_path / "second", everyone)
    assert "same people are in both datasets" in run().reason


def test_perturbations_share_a_fit_and_fail_alone(fits, tmp_path):
    suite = tmp_path / "suite.toml"
    lines = 'datasets = "toy"\nmodels = "bayes"\nscoring = "timeline"\nperturbations = '
    suite.write_text(lines + '["none", "noisy", "rotated"]')
    run = accbench.run_suite(suite, out=tmp_path / "out")
    assert [r.record.get("perturb") for r in run.results] == [None, "noisy", "rotated"]
    assert len(fits) == 5 and run.results[0].record["metric"] == "f1"
    suite.write_text(lines + '["none", "noisy", "coarse", "shaken"]')
    counts = accbench.run_suite(suite, out=tmp_path / "out").counts
    assert counts == {"recorded": 2, "done": 1, "failed": 1}


@pytest.mark.parametrize("unreadable", ["{", '{"format_version": 2, "cells": []}'])
def test_one_models_run_keeps_what_is_listed_of_the_others(cli, suite, tmp_path, unreadable):
    path, listing = suite('datasets = "toy"\nmodels = "dummy"'), tmp_path / "suite.unscored.json"

    def listed_after(model):
        outcome = cli("run", path, "--model", model, "--out", tmp_path)
        return json.loads(listing.read_text())["cells"], outcome.err

    (picky,), _ = listed_after("picky")
    (kept, broken), _ = listed_after("broken")
    assert kept == picky and (picky["model"], broken["model"]) == ("picky", "broken")
    listing.write_text(unreadable)
    cells, said = listed_after("picky")
    assert cells == [picky] and "suite.unscored.unread" in said
    assert (tmp_path / "suite.unscored.unread").read_text() == unreadable


def test_a_record_by_older_code_is_reused_with_a_warning(cli, suite, tmp_path):
    command = ("run", suite('datasets = "toy"\nmodels = "bayes"'), "--out", tmp_path / "out")
    cli(*command)
    assert "since changed" not in cli(*command).err
    (path,) = tmp_path.glob("out/toy/*/*/*.json")
    edit(path, lambda record: record["components"]["model"].update(code="2:earlier"))
    again = cli(*command)
    assert "1 recorded" in again.out and "since changed" in again.err and path.name in again.err
