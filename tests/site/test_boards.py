import csv
import itertools
import re
import shutil
import xml.dom.minidom

import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import accbench
from accbench.site import questions
from accbench.site.names import is_shortened, short_names
from record_edits import edit, record_of


def rows_of(site, pattern):
    (path,) = site.glob(f"downloads/{pattern}-??????.csv")
    return list(csv.DictReader(path.read_text().splitlines()))


def test_ranks_and_ties_agree_with_scipy_and_statsmodels(published, site):
    results = map(accbench.load_result, published.glob("records/lab/labels/loso/*.json"))
    leader, *rest = sorted(results, key=lambda result: (-result.score, result.record["entry"]))
    pairs = itertools.combinations([leader, *rest], 2)
    p = [stats.ttest_rel(a.subjects.auc, b.subjects.auc).pvalue for a, b in pairs]
    corrected = multipletests(p, method="holm")[1][: len(rest)]
    rows = rows_of(site, "lab-labels-loso")
    assert [float(row["score"]) for row in rows] == [r.score for r in (leader, *rest)]
    assert [float(row["p_holm"]) for row in rows[1:]] == pytest.approx(corrected)
    assert [row["with_leader"] for row in rows] == ["True", "True", "False"]


def test_a_leaky_board_is_marked_and_never_ranked(site):
    rows = rows_of(site, "lab-labels-shuffled-folds-2")
    assert {(row["rank"], row["leaky"]) for row in rows} == {("", "True")}
    for path in site.glob("*/lab-labels-shuffled*"):
        assert re.search("leaky", path.read_text(), re.IGNORECASE), path


def test_simulated_data_says_so_in_every_file(site, published):
    paths = [
        *site.glob("*/field-*"),
        *site.glob("*/lab-to-field*"),
        *published.glob("tables/field*"),
    ]
    assert len(paths) > 20
    for path in paths:
        assert re.search(r'SIMULATED|"simulated": true|,True,(True|False),', path.read_text()), path


def test_names_stay_text_in_every_output(site, published):
    assert {row["model"] for row in rows_of(site, "lab-labels-loso")} == {
        "bayes",
        "<script>",
        "'=1+1",
    }
    pages = [*site.rglob("*.html"), *site.rglob("*.svg"), *site.rglob("*.tex")]
    for path in [*pages, *published.rglob("*.md")]:
        assert not re.search("<script>|<img src=x|<b>week", path.read_text()), path
    for path in site.rglob("*.svg"):
        xml.dom.minidom.parse(str(path))
    assert (
        r"\textless{}script\textgreater{}" in next(site.glob("*/lab-labels-loso*.tex")).read_text()
    )


def test_cells_without_a_score_and_the_cards_faults_are_shown(site, published):
    for path in (
        published / "tables" / "lab.md",
        next(site.glob("boards/lab-labels-loso-??????.*")),
    ):
        text = path.read_text()
        assert "does not apply. It needs a gyroscope." in text
        assert "not run. It takes a" in text
        assert "The labels drift." in text


def test_a_note_on_every_entry_stands_once_under_the_table(copy, cli, tmp_path):
    for path in copy.glob("records/lab/labels/loso/*.json"):
        edit(path, lambda record: record["notes"].append("Holds for <all>."))
    edit(record_of(copy), lambda record: record["notes"].append("Holds for one."))
    cli("leaderboard", "tables", "--results", str(copy))
    table = (copy / "tables" / "lab.md").read_text()
    assert table.count("Holds for &lt;all&gt;.") == 1 and "Holds for one." not in table
    index = accbench.build_leaderboard(tmp_path / "site", results=copy)
    (page,) = index.parent.glob("boards/lab-labels-loso-??????.html")
    board, entries = page.read_text().split("<h2>Details and commands</h2>")
    assert board.count("Holds for &lt;all&gt;.") == 1 and "Holds for one." not in board
    assert entries.count("Holds for one.") == 1 and "Holds for &lt;all&gt;." not in entries


def test_the_overview_counts_what_was_not_run_and_has_the_scores_across_datasets(published):
    unlinked = re.sub(r"\[(.*?)\]\(.*?\)|\*\*", r"\1", (published / "README.md").read_text())
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in unlinked.splitlines()]
    assert [row[-1] for row in rows if row[0] == "lab, labels: new people"] == ["3, and 1 not run"]
    scores = [
        f"{accbench.load_result(path).score:.3f}"
        for folder in ("field/labels/loso", "lab-to-field/*/*")
        for path in published.glob(f"records/{folder}/bayes-*.json")
    ]
    assert ["Tested on field: labels, AUC", "Trained on field", "Trained on lab"] in rows
    assert ["bayes", *scores] in rows


def test_boards_are_grouped_by_question_with_simulated_data_last(published):
    found = re.findall(r"^###? (.*)", (published / "README.md").read_text(), re.MULTILINE)
    new, calibrated, same = questions.NEW_PEOPLE, questions.CALIBRATION, questions.SAME_PERSON
    assert found == [
        *("Real data", new, calibrated, same, questions.LEAKAGE),
        *("Simulated data", new, calibrated, same, questions.TRANSFER, questions.LEAKAGE),
    ]


def test_the_overviews_links_lead_to_headings(published):
    links = re.findall(r"\]\((tables/.*?)#(.*?)\)", (published / "README.md").read_text())
    assert ("tables/lab.md", "lab-labels-new-people-with-calibration-k--2") in links
    for name, anchor in links:
        headings = re.findall(r"^## (.*)", (published / name).read_text(), re.MULTILINE)
        assert anchor in [re.sub(r"[^a-z\d -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("name", "measured", "not_measured"),
    [
        ("lab-labels-loso", "people it was not trained on", "or on another dataset"),
        ("lab-labels-loso-calibration-k-2", "labelled 2 windows", "over continuous time"),
        ("lab-labels-contamination-free", "the same person", "on new people"),
        ("lab-labels-shuffled-folds-2", "windows leak", "on new recordings"),
        ("lab-to-field-labels-cross-dataset", "after training on lab", "on real people"),
    ],
)
def test_a_board_says_what_it_measures_and_what_it_does_not(site, name, measured, not_measured):
    (page,) = site.glob(f"boards/{name}-??????.html")
    (sentence,) = re.findall('id="measures">(.*)</p>', page.read_text())
    does, does_not = sentence.split("; it does not measure")
    assert measured in does and not_measured in does_not and ". " not in sentence


def test_no_page_or_table_uses_private_words(site, published):
    for path in [*site.rglob("*.html"), *site.rglob("*.tex"), *published.rglob("*.md")]:
        words = re.sub("<[^>]*>", " ", path.read_text())
        assert not re.search(r"\b(Sees|told apart|cells?|twins?|boards?|specs?)\b", words), path


def test_a_long_name_is_short_in_tables_and_whole_on_the_models_page(plugin, home, tmp_path):
    specs = [f"bayes:priors=none,var_smoothing={value}" for value in (0.001, 0.002)]
    for spec in specs:
        accbench.evaluate(spec, "lab")
    index = accbench.build_leaderboard(tmp_path / "site", results=home / "results")
    overview, board, model = (
        re.sub("<[^>]*>", "", page.read_text())
        for page in (index, *index.parent.glob("boards/*"), *index.parent.glob("models/*"))
    )
    assert "bayes (variant 1)" in overview and "var_smoothing" not in overview
    for number, spec in enumerate(specs, 1):
        assert f"\nbayes (variant {number})\n" in board and f"--model {spec} " in board
        assert re.search(rf"bayes \(variant {number}\)\s+Full name{spec}", model)


def test_a_quick_schedule_leaves_the_name_and_is_marked():
    given = ["cnn", "cnn:schedule=quick", "cnn:schedule=quick [raw]", "cnn:schedule=trial"]
    assert [*map(short_names(given).get, given)] == ["cnn", "cnn", "cnn [raw]", given[-1]]
    assert [*map(is_shortened, given)] == [False, True, True, True]
    assert is_shortened("cnn:epochs=2,schedule=quick") and not is_shortened("cnn:schedule=thesis")


def test_every_link_stays_in_the_folder(site):
    for page in site.rglob("*.html"):
        for target in re.findall(r'(?:href|src)="([^"#]+)', page.read_text()):
            assert target == "data:," or (page.parent / target).is_file(), (page, target)


def test_ones_own_results_build_and_other_windows_get_their_own_board(
    plugin, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert "evaluate" in cli("leaderboard", "build", "--out", "site").err
    accbench.evaluate("bayes", "lab")
    accbench.evaluate("bayes", "lab", protocol="subject-kfold")
    accbench.evaluate("bayes", "lab", hop_s=1)
    assert cli("leaderboard", "build", "--out", "site").code == 0
    sizes = [len(path.read_text().splitlines()) - 1 for path in tmp_path.glob("site/*/*.csv")]
    assert sorted(sizes) == [1, 2]
    assert cli("leaderboard", "build", "--out", "site").code == 0


def test_a_users_files_are_not_overwritten(copy, cli, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    (copy / "README.md").write_text("mine")
    for path in list(copy.glob("records/*/*/*/*.json")):
        if path != record_of(copy):
            path.unlink()
    assert cli("leaderboard", "build", "--results", copy, "--out", tmp_path).code == 2
    assert cli("leaderboard", "tables", "--results", copy).code == 2
    assert (tmp_path / "index.html").read_text() == (copy / "README.md").read_text() == "mine"


@pytest.mark.parametrize(
    ("given", "from_a_board"),
    [("manual/", "../manual/"), ("/docs/", "/docs/"), ("https://example.org/m", None)],
)
def test_every_page_links_to_the_manual(plugin, cli, tmp_path, given, from_a_board):
    records = tmp_path / "records"
    records.mkdir()
    shutil.copy(accbench.evaluate("bayes", "lab").path, records)
    cli("leaderboard", "build", "--results", records, "--out", tmp_path / "s", "--manual", given)
    for page in (tmp_path / "s").rglob("*.html"):
        address = given if page.name == "index.html" else from_a_board or given
        assert f'<a href="{address}">Manual</a>' in page.read_text()
