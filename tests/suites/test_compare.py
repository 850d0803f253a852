import json

import pytest
from scipy import stats
from sklearn.naive_bayes import GaussianNB

import accbench

pytestmark = pytest.mark.usefixtures("fits")
BOTH = ("compare", "--dataset", "toy", "--model", "bayes", "--model", "dummy")


def test_models_are_tested_on_their_subjects_scores(cli, tmp_path):
    found = json.loads(cli(*BOTH, "--json", "--plot", tmp_path / "both.png").out)
    a, b = (accbench.evaluate(model, "toy").subjects["auc"] for model in ("bayes", "dummy"))
    (pair,) = found["pairs"]
    assert (pair["a"], pair["b"], pair["wins"], found["simulated"]) == ("bayes", "dummy", 5, True)
    assert pair["p_t"] == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert found["subjects"]["p2"] == {"bayes": a["p2"], "dummy": b["p2"]}
    assert (tmp_path / "both.png").read_bytes().startswith(b"\x89PNG")
    printed = cli(*BOTH, "--metric", "accuracy").out
    assert all(word in printed for word in ("SIMULATED", "accuracy", "Wilcoxon", "Holm", "wins"))


def test_records_are_compared_without_fitting_and_refused_on_other_windows(cli, fits):
    first, second = (accbench.evaluate(model, "toy") for model in ("bayes", "dummy"))
    fits.clear()
    assert "bayes against dummy" in cli("compare", first.path, second.path).out and not fits
    refused = cli("compare", first.path, accbench.evaluate("dummy", "toy", hop_s=1).path)
    assert refused.code == 2 and "different windows" in refused.err
    assert "hop_s is 2.0 against 1.0" in refused.err


def test_a_leaky_result_is_marked_and_a_model_ties_with_itself():
    leaky = accbench.evaluate("bayes", "toy", protocol="shuffled:folds=2")
    comparison = accbench.compare([leaky, "bayes", "bayes"], "toy")
    assert list(comparison.scores) == [
        "bayes (shuffled:folds=2, LEAKY)",
        "bayes (loso)",
        "bayes (loso) #2",
    ]
    assert comparison.record["pairs"][2]["ties"] == 5
    assert "LEAKY" in comparison.plot().axes[0].get_title("left")


def test_estimators_take_the_names_given_even_with_dollar_signs(tmp_path):
    models = {r"$\nonsense$": GaussianNB(), "_other": "dummy"}
    comparison = accbench.compare(models, "toy", featurizer="spread")
    figure = comparison.plot(tmp_path / "named.svg")
    assert list(comparison.tests[["a", "b"]].iloc[0]) == list(models)
    assert len(figure.legends[0].texts) == 2


def test_one_subject_gives_a_difference_and_no_test(cli):
    outcome = cli(*BOTH, "--protocol", "shuffled:folds=2", "--max-subjects", 1)
    assert outcome.code == 0 and "undefined" in outcome.out and "two subjects" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (BOTH[:5], "two models or more"),
        (("compare", *BOTH[3:]), "Give --dataset"),
        ((*BOTH, "--model", "bays"), "Did you mean 'bayes'"),
        ((*BOTH, "--metric", "f1"), "Unknown metric"),
        ((*BOTH, "--plot", "notes.txt"), "Name a .png"),
        ((*BOTH, "absent.json"), "Cannot read the result record"),
    ],
)
def test_bad_input_is_refused_before_anything_is_fitted(cli, fits, arguments, words):
    outcome = cli(*arguments)
    assert outcome.code == 2 and words in outcome.err and not fits


def test_the_calibration_curve_is_printed_and_drawn(cli, tmp_path):
    from accbench.results.plots import result_figure

    protocol = "loso-calibration:k=0+2+4"
    outcome = cli(
        "evaluate", "-m", "bayes", "-d", "toy", "-p", protocol, "--plot", tmp_path / "k.pdf"
    )
    result = accbench.evaluate("bayes", "toy", protocol=protocol)
    rows = [line.split()[:2] for line in outcome.out.splitlines()]
    assert all([str(k), f"{auc:.3f}"] in rows for k, auc in result.curve["auc"].items())
    assert (tmp_path / "k.pdf").read_bytes().startswith(b"%PDF")
    sizes, means = result_figure(result.record).axes[0].lines[-1].get_data()
    assert list(sizes) == [0, 2, 4] and list(means) == list(result.curve["auc"])
