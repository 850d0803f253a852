"""Which records share a board, and which of them are significantly ahead."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import accbench
from accbench.site.boards import make_boards
from accbench.site.installed import Installed
from accbench.site.wording import verdict
from toys import Listed, people


@pytest.fixture
def template(published):
    return json.loads(next(published.glob("records/lab/labels/loso/bayes-*.json")).read_text())


def records_of(template, values):
    """A record for each column of AUCs."""
    records = {}
    for number, column in enumerate(values.T):
        name = f"m{number}"
        model = template["components"]["model"] | {"name": name, "spec": name}
        records[Path(name)] = template | {
            "entry": name,
            "components": template["components"] | {"model": model},
            "subjects": {f"p{n}": {"auc": value} for n, value in enumerate(column.tolist())},
            "scores": {"auc": column.mean()},
        }
    return records


def test_among_equal_models_few_boards_call_any_worse_than_the_leader(template):
    generator, trials, wrong = np.random.default_rng(0), 300, 0
    installed = Installed()
    for _ in range(trials):
        values = generator.normal(0.7, 0.05, (30, 1)) + generator.normal(0, 0.02, (30, 17))
        (board,) = make_boards(records_of(template, values), installed=installed)
        wrong += not all(entry.with_leader for entry in board.entries)
    assert 0.01 < wrong / trials <= stats.binom.ppf(0.99, trials, 0.05) / trials


def test_a_board_and_compare_give_the_same_p(template):
    values = np.random.default_rng(1).normal(np.linspace(0.7, 0.8, 6), 0.04, (12, 6))
    records = records_of(template, values)
    (board,) = make_boards(records)
    tests = accbench.compare([accbench.Result(record) for record in records.values()]).tests
    p = {frozenset([row.a, row.b]): row.p_t_holm for row in tests.itertuples()}
    leader, *rest = board.entries
    assert [e.p for e in rest] == pytest.approx([p[frozenset([leader.name, e.name])] for e in rest])
    assert {entry.with_leader for entry in rest} == {True, False}


@pytest.mark.parametrize(
    ("means", "floor", "ahead", "words"),
    [
        ([0.9, 0.7, 0.7, 0.5], 3, 1, "m0 is significantly ahead"),
        ([0.9, 0.9, 0.7, 0.5], 3, 2, "Every other model is significantly behind"),
        ([0.9, 0.9, 0.9, 0.5], 3, 0, "no clear leader: 3 of the 4"),
        ([0.9] * 4 + [0.5] * 6, 9, 0, "no clear leader: 4 of the 10"),
        ([0.5, 0.5, 0.2, 0.2], 1, 0, "not significantly better than always"),
        ([0.9], None, 0, ""),
    ],
)
def test_only_a_small_group_without_the_floor_is_ahead(template, means, floor, ahead, words):
    noise = np.random.default_rng(0).normal(0, 0.02, (20, len(means)))
    records = records_of(template, means + noise - noise.mean(axis=0))
    if floor:
        records[Path(f"m{floor}")]["model"] = "majority"
    (board,) = make_boards(records)
    assert {entry.name for entry in board.ahead} == {f"m{n}" for n in range(ahead)}
    assert words in verdict(board) and bool(words) == bool(verdict(board))


def test_a_score_is_never_highlighted_below_one_that_is_not(template):
    values = np.random.default_rng(0).normal([0.8, 0.75, 0.7, 0.5, 0.5], 0.005, (8, 5))
    values[:, 2] += [0.25, -0.25] * 4
    (board,) = make_boards(records_of(template, values))
    assert [entry.name for entry in board.tied] == ["m0", "m2"] and board.ahead == []


def test_records_trained_on_different_data_never_share_a_board(plugin, home):
    tested = Listed(people(9, "ab")[10:])
    results = [
        accbench.evaluate(model, Listed(people(count, "ab")), test_dataset=tested)
        for model, count in (("bayes", 3), ("=1+1", 5))
    ]
    assert len({result.record["windows_checksum"] for result in results}) == 1
    boards = make_boards({result.path: result.record for result in results})
    assert [len(board.entries) for board in boards] == [1, 1]
    assert len({board.slug for board in boards}) == 2
    (problem,) = accbench.verify_leaderboard(home / "results").problems
    assert "different windows or training data" in problem


def test_the_same_recordings_matched_to_other_classes_make_another_board(published):
    path = next(published.glob("records/lab-to-field/*/*/bayes-*.json"))
    first = json.loads(path.read_text())
    second = copy.deepcopy(first)
    second["matching"]["dropped"] = ["walking"]
    assert len(make_boards({Path("a"): first, Path("b"): second})) == 2
