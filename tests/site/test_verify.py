"""Every field that a board shows is checked, even on a board's sole record."""

import json
import shutil

import pytest
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench.results import metrics
from record_edits import edit, record_of


def summarised(record):
    record["scores"], record["intervals"], record["undefined"] = metrics.summarise(
        record["subjects"]
    )


def keep_the_best(record, excuse=False):
    """Drops the worst subjects, and hides it as well as can be done."""
    subjects = record["subjects"]
    for name in sorted(subjects, key=lambda name: subjects[name]["auc"])[:2]:
        del subjects[name]
        record["folds"] -= 1
        record["unscored"] |= {name: "is in no test fold"} if excuse else {}
    summarised(record)


def flatter(record):
    for scores in record["subjects"].values():
        scores["auc"] = min(1.0, scores["auc"] + 0.01)
    summarised(record)


def flatter_the_curve(record):
    record["curve_subjects"]["0"]["p1"]["auc"] = 0.0
    record["curve"]["0"] = metrics.summarise(record["curve_subjects"]["0"])[0]


def recount(record, rows):
    import numpy as np

    record["confusion"] = np.add(record["confusion"], rows).tolist()
    rates = metrics.class_rates(np.array(record["confusion"]))
    record["per_class"] = dict(zip(record["classes"], rates, strict=True))
    record["windows"] = sum(map(sum, record["confusion"]))


def rename_a_class(record):
    record["per_class"]["other"] = record["per_class"].pop(record["classes"][1])
    record["classes"][1] = "other"


def setting(**values):
    return lambda record: record.update(values)


def appending(key, more):
    return lambda record: record.update({key: record[key] + more})


def respecify(kind, spec):
    return lambda record: record["components"][kind].update(spec=spec)


# The protocol of the record, the edit, and the words that name the fault.
SEEN_ALONE = [
    ("loso", keep_the_best, "subjects"),
    ("loso", lambda r: r["subjects"].update(p9=r["subjects"].pop("p1")), "subjects"),
    ("loso", lambda r: r["subjects"].pop("p1"), "`intervals`"),
    ("loso", lambda r: r["subjects"]["p1"].update(auc=7.0), "out of range"),
    ("loso", lambda r: r["scores"].update(auc=0.999), "`scores`"),
    ("loso", lambda r: r["intervals"].update(auc=[0.9, 1.0]), "`intervals`"),
    ("loso", lambda r: r["undefined"].update(auc=["p1"]), "`undefined`"),
    ("loso", lambda r: r["confusion"][0].reverse(), "confusion matrix"),
    ("loso", lambda r: recount(r, [[5000, 0], [0, 5000]]), "confusion matrix"),
    ("loso", lambda r: r["timing"].update(cpu_s=-1.0), "timing"),
    ("loso", lambda r: r.pop("seed"), "damaged at seed"),
    ("loso", setting(unscored={"p1": "was absent"}), "`unscored`"),
    ("loso", setting(unscored={"p9": "was absent"}), "subjects"),
    ("loso", setting(dataset="field"), "`dataset`"),
    ("loso", setting(test_dataset="field"), "`test_dataset`"),
    ("loso", setting(task="speech"), "`task`"),
    ("loso", setting(model="slow"), "`model`"),
    ("loso", setting(featurizer="badge"), "`featurizer`"),
    ("loso", setting(protocol="shuffled"), "`protocol`"),
    ("loso", setting(metric="accuracy"), "`metric`"),
    ("loso", setting(folds=5), "`folds`"),
    ("loso", setting(seed=1), "`seed`"),
    ("loso", setting(max_subjects=6), "`max_subjects`"),
    ("loso", setting(window_s=5.0), "`window_s`"),
    ("loso", setting(hop_s=1.0), "`hop_s`"),
    ("loso", setting(windows=100_000), "`windows`"),
    ("loso", setting(simulated=True), "`simulated`"),
    ("loso", setting(spliced=True), "`spliced`"),
    ("loso", setting(perturb="noisy"), "`perturb`"),
    ("loso", setting(unranked="I lost."), "`unranked`"),
    ("loso", setting(tuned_on=["field"]), "`tuned_on`"),
    ("loso", setting(person_data="all"), "`person_data`"),
    ("loso", setting(leaky=True), "`leaky`"),
    ("loso", setting(uses=["order"]), "`uses`"),
    ("loso", setting(arguments=None), "`command`"),
    ("loso", setting(command=None), "`command`"),
    ("loso", appending("entry", "-improved"), "`entry`"),
    ("loso", appending("entry", " [spread]"), "`entry`"),
    ("loso", appending("command", " --max-subjects 2"), "`command`"),
    ("loso", appending("command", "; echo"), "`command`"),
    ("loso", appending("command", " --require-real"), "`command`"),
    ("loso", lambda r: r.update(command=r["command"].replace("0", "1")), "`command`"),
    ("loso", lambda r: r["arguments"].update(model="slow"), "`model`"),
    ("loso", respecify("model", "bayes:var_smoothing=1"), "`model`"),
    ("loso", respecify("protocol", "loso:folds=2"), "`protocol`"),
    ("shuffled", setting(leaky=False), "`leaky`"),
    ("shuffled", setting(leaky=False, notes=[]), "`leaky`"),
    ("shuffled", setting(folds=60), "`folds`"),
    ("loso-calibration", setting(uses=[]), "`uses`"),
    ("loso-calibration", lambda r: r["curve"]["0"].update(auc=1.0), "`curve`"),
    ("loso-calibration", lambda r: [r[k].pop("0") for k in ("curve", "curve_subjects")], "sizes"),
    ("cross-dataset", setting(simulated=False), "`simulated`"),
    ("cross-dataset", setting(folds=5), "`folds`"),
]
SEEN_BESIDE_OTHERS = [
    ("loso", lambda r: keep_the_best(r, excuse=True), "`subjects`"),
    ("loso", lambda r: recount(r, [[1, 0], [0, 0]]), "`windows`"),
    ("loso", rename_a_class, "`classes`"),
    ("contamination-free", lambda r: r.update(folds=r["folds"] + 1), "`folds`"),
]
SEEN_BY_A_RERUN = [
    *((protocol, change, "") for protocol, change, _ in SEEN_BESIDE_OTHERS),
    ("loso", flatter, "a repeat differs"),
    ("loso", lambda r: recount(r, [[1, -1], [0, 0]]), "a repeat differs"),
    ("loso", appending("notes", ["Approved."]), "`notes`"),
    ("contamination-free", setting(notes=[]), "`notes`"),
    ("loso-calibration", flatter_the_curve, "a repeat differs"),
    ("loso", lambda r: r["timing"].update(cpu_s=9999.0), "`timing`"),
    ("cross-dataset", lambda r: r["matching"].update(dropped=["x"]), "`matching`"),
]


@pytest.fixture
def alone(published, tmp_path, plugin):
    """Puts one record into a folder of its own."""

    def put(protocol):
        (tmp_path / "one").mkdir()
        return shutil.copy(record_of(published, protocol=protocol), tmp_path / "one" / "r.json")

    return put


@pytest.mark.parametrize(("protocol", "change", "words"), SEEN_ALONE)
def test_an_edit_to_a_sole_record_is_found(alone, protocol, change, words):
    path = alone(protocol)
    assert accbench.verify_leaderboard(path.parent).ok
    edit(path, change)
    problems = accbench.verify_leaderboard(path.parent).problems
    assert any(str(path) in problem and words in problem for problem in problems), problems


@pytest.mark.parametrize(("protocol", "change", "words"), SEEN_BESIDE_OTHERS)
def test_an_edit_is_found_by_the_boards_other_records(copy, protocol, change, words):
    edit(path := record_of(copy, protocol=protocol), change)
    problems = accbench.verify_leaderboard(copy).problems
    assert all(problem.startswith(str(path)) for problem in problems)
    assert words in " ".join(problems)


@pytest.mark.parametrize(("protocol", "change", "words"), SEEN_BY_A_RERUN)
def test_an_edit_that_only_a_rerun_can_know_is_found_by_it(alone, protocol, change, words):
    edit(path := alone(protocol), change)
    edited = path.read_bytes()
    (problem,) = accbench.verify_leaderboard(path.parent, rerun=["*"]).problems
    assert str(path) in problem and words in problem and "repeat" in problem
    assert path.read_bytes() == edited


def test_dropped_subjects_are_found_by_other_boards_when_the_dataset_is_absent(published, tmp_path):
    for protocol in ("loso", "shuffled"):
        shutil.copy(record_of(published, protocol=protocol), tmp_path)
    path = shutil.copy(record_of(published, protocol="loso-calibration"), tmp_path / "r.json")

    def drop(record):
        for size, table in record["curve_subjects"].items():
            del table["p1"]
            record["curve"][size] = metrics.summarise(table)[0]
        del record["subjects"]["p1"]
        record["folds"] -= 1
        summarised(record)

    edit(path, drop)
    (problem,) = accbench.verify_leaderboard(tmp_path).problems
    assert problem.startswith(f"{path}: it differs in `subjects")


def test_a_sound_folder_verifies_and_repeats(copy, cli):
    before = {path: path.read_bytes() for path in copy.rglob("*.*")}
    done = cli("leaderboard", "verify", "--results", copy, "--rerun", "bayes-", "--json")
    found = json.loads(done.out)
    assert (done.code, found["problems"], found["outdated"]) == (0, [], {})
    assert list(found["reruns"].values()) == [0] * 9
    assert before == {path: path.read_bytes() for path in copy.rglob("*.*")}


def test_a_faulty_record_is_reported_and_not_repeated(alone):
    edit(path := alone("loso"), setting(folds=5))
    found = accbench.verify_leaderboard(path.parent, rerun=[path])
    assert "`folds`" in found.problems[0] and found.reruns == {}


def test_records_made_with_any_option_verify(plugin, home):
    accbench.evaluate("bayes", "lab", featurizer="spread:scale=2", seed=3, null_check=True)
    accbench.evaluate("bayes", "lab", window_s=4, hop_s=1.5, max_subjects=4)
    accbench.evaluate("bayes", "lab", protocol="subject-kfold:folds=3")
    accbench.evaluate("bayes", "lab", protocol="loso-calibration:k=0,folds=2")
    accbench.evaluate("=1+1", "lab", protocol="contamination-free:scheme=paper", max_subjects=1)
    accbench.evaluate(GaussianNB(), accbench.get_dataset("field"), featurizer="spread")
    assert accbench.verify_leaderboard(home / "results").problems == []


def test_stale_tables_a_missing_cell_and_a_repeated_one_are_found(copy):
    record_of(copy, protocol="shuffled").unlink()
    shutil.copy(record_of(copy), copy / "again.json")
    edit(record_of(copy, protocol="loso-calibration"), setting(windows_checksum="other"))
    problems = " ".join(accbench.verify_leaderboard(copy).problems)
    assert "neither a record nor a reason: bayes on lab" in problems
    assert all(words in problems for words in ("the same run", "out of date", "different windows"))
