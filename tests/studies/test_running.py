import csv
import json
import logging
import shlex
from dataclasses import dataclass, replace
from html.parser import HTMLParser
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import accbench
from accbench import Card, Component, NotApplicable, Recording, Section, Task

ODD = "=<b>&$^$"


class Toy:
    card = Card("toy-sim", simulated=True, rate_hz=10, tasks=(Task("speech", window_s=1, hop_s=1),))

    def subjects(self):
        return ["s10", "s2", "s1"]

    def recordings(self, subject):
        logging.getLogger("accbench").warning("The toy's reader has a doubt.")
        rng = np.random.default_rng(accbench.derive_seed(subject))
        for level, label in enumerate(("silence", "speech")):
            yield Recording(subject + label, subject, rng.normal(level, 1, (60, 3)), 10, label)


class AbsentToy(Toy):
    card = Card("toy", stored=True, twin="toy-sim")

    def __init__(self, root):
        self.root = root


def scores(lab):
    result = lab.evaluate("kde-nb", featurizer="axis-means")
    figure = Figure(figsize=(2, 1))
    figure.subplots().set_title(ODD)
    odd = pd.DataFrame({ODD: [ODD, None], "n": [1, 2], "p": [1e-7, np.nan]})
    tables = {"Scores": result.subjects, f"../{ODD}": odd}
    return Section(f"First.\n\n{ODD}", tables, {ODD: figure}, "The paper found 93%.")


def shuffled(lab):
    lab.evaluate("kde-nb", featurizer="axis-means", protocol="shuffled:folds=2")
    return Section(" ".join(lab.subjects()))


def unsupported(lab):
    raise NotApplicable("Nobody walks.")


@dataclass
class ToyStudy:
    crash: Annotated[bool, "Divide by zero."] = False
    some_files: tuple[Path, ...] = ()
    title = f"Toy {ODD}"
    dataset = "toy"

    def prepare(self, lab):
        self.summary = f"In short.\n\n{ODD} again."

    def experiments(self):
        first = {"Crash": lambda lab: 1 / 0} if self.crash else {}
        files = {"Files": lambda lab: Section(repr(self.some_files))}
        return first | {"Scores": scores, "Shuffled": shuffled, "Walking": unsupported} | files


class Plugin:
    @accbench.hookimpl
    def accbench_datasets(self):
        return [Component("toy", AbsentToy), Component("toy-sim", Toy)]

    @accbench.hookimpl
    def accbench_studies(self):
        return [Component("toy", ToyStudy, "A toy.")]


@pytest.fixture(autouse=True)
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with accbench.use_plugin(Plugin()):
        yield


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_the_report_stands_alone_and_marks_what_could_mislead(cli):
    outcome = cli("study", "toy")
    assert outcome.code == 0
    assert outcome.err.count("SIMULATED stand-in") == outcome.err.count("has a doubt") == 1
    page = Page("study-toy-toy-sim/report.html")
    leak = "LEAKY: the scores under shuffled"
    for expected in ("SIMULATED data.", leak, "Not applicable: Nobody walks.", "found 93%"):
        assert page.text.count(expected) == 1
    assert "accbench evaluate --model kde-nb --dataset toy-sim" in page.text
    assert "s1 s2 s10" in page.text
    sources = [attrs["src"] for _, attrs in page.tags if "src" in attrs]
    assert len(sources) == 1 and sources[0].startswith("data:image/png;base64,iVBOR")
    assert not {"script", "link", "b"} & {tag for tag, _ in page.tags}
    assert f"Toy {ODD}" in page.text


def test_tables_are_csv_and_json_with_text_kept_as_text(cli, tmp_path):
    record = json.loads(cli("study", "toy", "--out", "o", "--json").out)
    assert (record["dataset"], record["simulated"]) == ("toy-sim", True)
    assert [found["leaky"] for found in record["experiments"]] == [False, True, False, False]
    per_subject, odd = record["experiments"][0]["tables"]
    assert Path(odd["csv"]).parent == tmp_path / "o"
    assert rows(odd["csv"]) == [
        [f"'{ODD}", "n", "p", "simulated"],
        [f"'{ODD}", "1", "1e-07", "True"],
        ["", "2", "", "True"],
    ]
    assert odd["rows"][1] == {ODD: None, "n": 2, "p": None}
    command = record["experiments"][0]["commands"][0]["command"]
    again = json.loads(cli(*shlex.split(command)[1:], "--no-cache", "--json").out)
    assert {row[0]: float(row[1]) for row in rows(per_subject["csv"])[1:]} == {
        subject: found["auc"] for subject, found in again["subjects"].items()
    }


def test_the_summary_comes_before_the_experiments(cli):
    printed = cli("study", "toy", "--out", "o").out
    for text in (printed, Page("o/report.html").text):
        assert text.index("SIMULATED data") < text.index(f"{ODD} again.") < text.index("1. Scores")
    assert accbench.run_study("toy").record["summary"] == f"In short.\n\n{ODD} again."


def test_spliced_data_says_so_wherever_it_shows(cli, monkeypatch):
    monkeypatch.setattr(Toy, "card", replace(Toy.card, simulated=False, spliced=True))
    assert "toy-sim (SPLICED)" in cli("study", "toy", "-d", "toy-sim", "--out", "o").out
    assert "SPLICED data" in Page("o/report.html").text
    assert rows("o/01-scores.csv")[0][-1] == "spliced"
    assert accbench.run_study("toy", "toy-sim").record["spliced"] is True


def test_a_failure_loses_nothing_else_and_exits_1(cli):
    outcome = cli("study", "toy:crash=true", "--out", "o")
    assert outcome.code == 1
    assert "ZeroDivisionError" in outcome.err and "Traceback" not in outcome.err
    assert "Failed:" in Page("o/report.html").text
    assert len(rows("o/02-scores.csv")) == 4


def test_a_rerun_replaces_its_own_files_and_no_others():
    accbench.run_study("toy", out="o", crash=True)
    assert Path("o/02-b.csv").exists()
    Path("o/01-scores.csv").write_text("mine")
    Path("o/02-b.csv").write_text("edited")
    findings = accbench.run_study("toy", out="o")
    assert Path("o/02-b.csv").read_text() == "edited"
    assert Path("o/01-scores.csv").read_text() == "mine"
    assert not Path("o/02-scores.csv").exists()
    assert rows(findings.csv["Scores", "Scores"])[0][0] == "subject"


def test_parameters_are_options_and_the_command_repeats_them(cli):
    words = ["--some-files", "a+b,c=d.csv", "e f.csv", "--max-subjects", "2", "--seed", "3"]
    record = json.loads(cli("study", "toy", *words, "--json").out)
    assert record["experiments"][-1]["text"] == repr((Path("a+b,c=d.csv"), Path("e f.csv")))
    assert record["experiments"][1]["text"] == "s1 s2"
    again = json.loads(cli(*shlex.split(record["command"])[1:], "--json").out)
    assert again["experiments"] == record["experiments"]


def test_help_lists_the_studies_and_a_studys_options(cli):
    assert "A toy." in cli("study", "--help").out
    assert "Divide by zero." in cli("study", "toy", "--help").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Name the study"),
        (["tyo"], "Did you mean 'toy'"),
        (["toy", "--require-real"], "accbench data add toy PATH"),
        (["toy", "--crsh", "true"], "Did you mean 'crash'"),
        (["toy", "--crash", "maybe"], "crash cannot be 'maybe'"),
        (["toy", "--max_subjects", "2"], "no option --max_subjects"),
        (["toy", "--cache"], "no option --cache"),
        (["toy", "stray"], "follows no option"),
        (["toy", "--out", "mine"], "not as a study wrote it"),
        (["toy", "--out", "mine/report.html/below"], "is a file"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, words, message):
    Path("mine").mkdir()
    Path("mine/report.html").write_text("mine")
    outcome = cli("study", *words)
    assert outcome.code == 2
    assert message in outcome.err
    assert Path("mine/report.html").read_text() == "mine"
    assert not list(tmp_path.glob("study-*"))
