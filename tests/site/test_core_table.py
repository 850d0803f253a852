"""The core table on the site and in a checkout, and a newcomer's model joining it."""

import html
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import Component, hookimpl
from accbench.site import plots
from accbench.site.build import read_overview
from accbench.site.core_wording import cost
from accbench.suites.core import core_task
from accbench.suites.core_table import SHIPPED
from record_edits import edit

SCORES = Path("accbench/suites/core_scores.json")


class Mine:
    @hookimpl
    def accbench_models(self):
        class Choosy(GaussianNB):
            def fit(self, X, y, groups):
                if len(set(groups)) == 2:
                    raise accbench.NotApplicable("It dislikes <pairs>.")
                return super().fit(X, y)

        return [Component("my|model", Choosy, "Mine.", featurizer="spread", tuned_on=("lab",))]


@pytest.fixture(autouse=True)
def no_plots_of_boards(monkeypatch, core_checkout):
    for name in ("subjects_svg", "curves_svg"):
        monkeypatch.setattr(plots, name, lambda *_: "")


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


def core_rows(site):
    body = re.search("<tbody>(.*?)</tbody>", (site / "index.html").read_text(), re.DOTALL)[1]
    rows = [re.findall("<t[hd].*?</t[hd]>", row) for row in body.split("</tr>")[:-1]]
    return {words(name): list(map(words, rest)) for name, *rest in rows}


def test_the_table_has_the_records_scores_and_their_mean_ranks(checkout, core_site):
    results = list(map(accbench.load_result, checkout.glob("leaderboards/records/lab/*/*/*")))
    scores = pd.Series(
        {(r.record["model"], core_task(r.record["arguments"]).name): r.score for r in results}
    ).unstack()
    ranks = scores.rank(ascending=False).mean(axis=1)
    rows = core_rows(core_site)
    assert set(rows) == {"bayes", "sociable", "net † under-trained", "majority floor"}
    for name, (rank, talking, *_) in rows.items():
        model = name.split()[0]
        assert rank.split()[0] == f"{ranks[model]:.1f}"
        assert talking == f"{scores.talking[model]:.3f}"
    assert [ranks[name.split()[0]] for name in rows] == sorted(ranks)
    assert rows["sociable"][0].endswith("6 of 7 tasks") and rows["sociable"][6] == "n/a1"
    page = words((core_site / "index.html").read_text())
    assert "needy: No core task applies. It needs a gyroscope." in page
    assert "Incomplete" not in page


def test_a_models_page_has_what_it_takes_to_cite_and_repeat_it(checkout, core_site):
    (path,) = core_site.glob("models/net-*")
    page = words(path.read_text())
    quotes = list(map(words, re.findall("<blockquote>(.*?)</blockquote>", path.read_text())))
    for expected in (
        *("A small network.", "Its <paper>.", "conftest:network, from the plugin rivals"),
        *("schedule=quick", "shortened schedule", "Tuned onlab."),
        *("accbench run core --model net:schedule=quick", "core benchmark, version 1 (accbench"),
    ):
        assert expected in page
    for record in checkout.glob("leaderboards/records/lab/*/*/net-*"):
        stored = json.loads(record.read_text())
        assert stored["command"] in page
        (sentence,) = (q for q in quotes if record.name in q)
        low, high = stored["intervals"][stored["metric"]]
        assert (
            f"{stored['scores'][stored['metric']]:.3f} (95% CI {low:.3f} to {high:.3f}," in sentence
        )
        assert f"on lab (task {stored['task']}, protocol {stored['protocol']}" in sentence
    assert "javascript:" not in path.read_text()


def test_a_checkout_gets_the_table_in_its_readmes_and_its_package(checkout, cli):
    readme, overview = (Path(f, "README.md").read_text() for f in (".", "leaderboards"))
    assert readme.startswith("Before.\n\n<!-- core table -->\n\nTo train on your own")
    assert readme.endswith("\n\n<!-- end of core table -->\n\nAfter.\n")
    rows = re.findall(r"^\| `.*", readme, re.MULTILINE)
    assert len(rows) == 4 and any(row.startswith("| `net` ‡ † |") for row in rows)
    assert all(row in overview for row in rows)
    assert re.findall("^## (.*)", overview, re.MULTILINE)[0] == "The core benchmark"
    assert len(json.loads(SCORES.read_text())["rows"]) == 5
    assert cli("leaderboard", "verify").code == 0


@pytest.mark.parametrize("path", [Path("README.md"), SCORES, Path("leaderboards/README.md")])
def test_a_stale_copy_fails_the_check_until_it_is_written_again(checkout, cli, path):
    current = path.read_text()
    path.write_text(current.replace("sociable", "other"))
    (problem,) = accbench.verify_leaderboard().problems
    assert f"{path} are out of date" in problem
    assert cli("leaderboard", "tables").code == 0 and path.read_text() == current


@pytest.mark.parametrize(
    "change",
    [
        lambda: Path("pyproject.toml").write_text('[project]\nname = "my-study"'),
        lambda: Path("pyproject.toml").write_text("project = ["),
        lambda: Path("pyproject.toml").unlink(),
        lambda: Path("leaderboards/suite.toml").unlink(),
        lambda: Path("leaderboards").rename("leaderboards-of-mine"),
    ],
)
def test_nothing_is_written_outside_a_folder_that_is_not_the_published_one(checkout, cli, change):
    change()
    (folder,) = Path().glob("leaderboards*")
    next(folder.glob("records/lab/labels/loso/bayes-*")).unlink()
    outside = {path: path.read_bytes() for path in (Path("README.md"), SCORES, SHIPPED)}
    assert cli("leaderboard", "tables", "--results", folder).code == 0
    assert outside == {path: path.read_bytes() for path in outside}


@pytest.mark.parametrize(
    "text", [b"No markers.\r\n\xff", b"<!-- end of core table -->\n<!-- core table -->\nMine.\n"]
)
def test_a_readme_without_the_two_markers_is_left_alone(checkout, cli, text):
    Path("README.md").write_bytes(text)
    assert cli("leaderboard", "tables").code == cli("leaderboard", "verify").code == 0
    assert Path("README.md").read_bytes() == text


def test_a_readme_keeps_its_line_endings(checkout, cli):
    current = Path("README.md").read_bytes().replace(b"\n", b"\r\n")
    Path("README.md").write_bytes(current.replace(b"sociable", b"other"))
    cli("leaderboard", "tables")
    assert Path("README.md").read_bytes() == current


def test_ones_own_model_joins_the_published_ones(checkout, cli):
    with accbench.use_plugin(Mine()):
        assert cli("run", "core", "--model", "my|model").code == 0
        assert cli("leaderboard", "build", "--mine", "--out", "site").code == 0
    rows = core_rows(Path("site"))
    assert len(rows) == 5 and re.fullmatch(r"\d\.\d 6 of 7 tasks", rows["my|model †"][0])


def test_a_submission_verifies_where_its_plugin_is_not_installed(checkout, cli):
    with accbench.use_plugin(Mine(), "mine"):
        assert cli("run", "core", "--model", "my|model", "--out", "leaderboards/records").code == 0
        assert cli("leaderboard", "verify").code == 1
        assert cli("leaderboard", "tables").code == cli("leaderboard", "verify").code == 0
    assert accbench.verify_leaderboard().problems == []
    assert re.search(r"^\| my\\\|model † \| \d\.\d \(6 of 7", Path("README.md").read_text(), re.M)
    assert "It dislikes &lt;pairs&gt;." in Path("leaderboards/README.md").read_text()
    site = accbench.build_leaderboard("site").parent
    page = words(next(site.glob("models/my-model-*")).read_text())
    assert "The plugin mine. It was not installed" in page and "--model 'my|model'" in page


def test_a_withdrawn_score_takes_the_mean_rank_with_it(checkout, cli):
    cli("leaderboard", "withdraw", "contamination-free/bayes", "--reason", "A fault.")
    assert re.search(r"^\| `bayes` \| – \(6 of 7", Path("README.md").read_text(), re.MULTILINE)
    assert "`bayes`: Withdrawn. A fault." in Path("leaderboards/README.md").read_text()
    assert accbench.verify_leaderboard().ok


def test_models_that_were_never_run_are_named_and_qualify_the_recommendation(checkout, cli):
    suite = Path("leaderboards/suite.toml")
    skipped = 'benchmark = "core"\nmodels = "slow"\nskip = "It takes a week."'
    suite.write_text(f"[[block]]\n{suite.read_text()}\n[[block]]\n{skipped}")
    assert accbench.run_suite(suite, out="leaderboards/records").ok
    cli("run", "core", "--model", "typo", "--out", "leaderboards/records")
    assert cli("leaderboard", "tables").code == cli("leaderboard", "verify").code == 0
    page = words(accbench.build_leaderboard("site").read_text())
    overview = Path("leaderboards/README.md").read_text()
    for text in (page, overview, Path("README.md").read_text()):
        assert "Incomplete: one model has not been run" in text
    assert all("slow: Not run. It takes a week." in text for text in (page, overview))


def test_a_score_on_other_data_is_not_ranked_with_the_rest(checkout):
    (path,) = checkout.glob("leaderboards/records/lab/labels/contamination-free/bayes-*")
    edit(path, lambda record: record.update(data_checksum="other"))
    core = read_overview([checkout / "leaderboards"]).core
    assert [row.name for row in core.rows if row.mean_rank is None] == ["bayes"]
    assert any("another version of the data" in reason for reason in core.reasons)


def test_a_later_repeat_with_other_flags_keeps_its_place_in_the_table(checkout, home):
    again = accbench.evaluate("bayes", "lab", featurizer="spread")
    edit(again.path, lambda record: record.update(created="2999-01-01T00:00:00+00:00"))
    core = read_overview([checkout / "leaderboards", home / "results"]).core
    assert len(core.ranked) == 4


def test_a_lone_model_is_not_recommended(checkout):
    Path("few").mkdir()
    for path in checkout.glob("leaderboards/records/lab/*/*/bayes-*"):
        shutil.copy(path, "few")
    site = accbench.build_leaderboard("site", results="few").parent
    assert list(core_rows(site)) == ["bayes"]
    assert not re.search("recommendation|core-cost", (site / "index.html").read_text())


def test_a_site_without_core_scores_opens_on_its_leaderboards(site):
    page = (site / "index.html").read_text()
    assert "<h1>Leaderboards</h1>" in page and "core" not in re.findall(r"\w+", page.lower())


def test_costs_are_rounded_to_a_readable_unit():
    shown = ["0.0 s", "9.9 s", "10 s", "1.0 min", "59 min", "1.0 h", "28 h"]
    assert list(map(cost, [0, 9.94, 9.96, 59.6, 3569, 3571, 1e5])) == shown


def test_an_outdated_score_is_named_and_not_its_models_whole_row(checkout, cli):
    path = min(checkout.glob("leaderboards/records/lab/*/*/net-*"))
    edit(path, lambda record: record["components"]["model"].update(code="2:earlier"))
    task = core_task(json.loads(path.read_text())["arguments"])
    assert cli("leaderboard", "verify").code == 0
    cli("leaderboard", "tables")
    tables = (checkout / "leaderboards/README.md").read_text()
    assert f"not repeated since: net (under-trained) on {task.title}." in tables
