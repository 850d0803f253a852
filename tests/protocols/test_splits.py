"""Each protocol's folds and notes, on layouts made for the purpose."""

import numpy as np
import pytest

from accbench import AccbenchError, NotApplicable
from accbench.engine.inner_splits import inner_splits
from protocols.layouts import plan, recording, splits, table_of

POSTURES = ("sit", "lie", "stand")


def steady(subjects="pq", postures=POSTURES):
    """A recording for each class and posture."""
    return [
        recording(subject, [label] * 14, posture=posture, signal=str(label))
        for subject in subjects
        for posture in postures
        for label in (0, 1)
    ]


def said(found, words):
    return any(words in note for note in found.notes)


def test_whole_recordings_are_held_out_with_every_class_in_each_fold():
    table = table_of(steady())
    found = splits("contamination-free", table)
    assert len(found) == 6 and said(found[0], "whole recordings")
    for split in found:
        assert np.bincount(table.label[split.test]).tolist() == [14, 14]
        assert len(split.train) == 56


def test_a_subjects_folds_do_not_depend_on_the_other_subjects():
    for spec in ("contamination-free", "shuffled"):
        alone, among = splits(spec, table_of(steady("p"))), splits(spec, table_of(steady("pqr")))
        assert [list(s.test) for s in alone] == [list(s.test) for s in among[: len(alone)]]


def test_blocks_are_contiguous_and_only_their_neighbours_are_purged():
    table = table_of([recording("p", [0, 0, 1, 1] * 25)])
    found = splits("contamination-free:folds=4", table)
    assert [list(s.test) for s in found] == np.arange(100).reshape(4, 25).tolist()
    assert list(found[1].train) == [*range(24), *range(51, 100)]
    assert said(found[0], "contiguous blocks")
    spaced = splits("contamination-free:folds=4,gap_s=0.4", table)
    assert list(spaced[1].train) == [*range(22), *range(53, 100)]


def test_the_gap_is_kept_across_the_pieces_of_a_file():
    table = table_of([recording("p", [0, 1] * 10, source="file") for _ in range(2)])
    first = splits("contamination-free:folds=2,gap_s=0.4", table)[0]
    assert (list(first.test), list(first.train)) == (list(range(20)), list(range(22, 40)))


def test_long_stretches_give_each_fold_a_block_of_each_class():
    table = table_of([recording("p", [0] * 70 + [1] * 30)])
    for split in splits("contamination-free:folds=5", table):
        assert np.bincount(table.label[split.test]).tolist() == [14, 6]


def test_subjects_and_classes_that_cannot_be_held_out_are_named():
    more = [recording("p", [2] * 5), *steady("q", ["sit"]), recording("r", [0] * 5)]
    found = plan("contamination-free", table_of(steady("p") + more))
    assert said(found, "never tested, for p (c)")
    assert said(found, "two recordings of two classes: q") and said(found, "one class only: r")
    with pytest.raises(NotApplicable, match="Record each class twice"):
        splits("contamination-free", table_of(steady(postures=["sit"])))


def test_a_reach_longer_than_the_recording_is_not_applicable():
    with pytest.raises(NotApplicable, match="reach"):
        plan("contamination-free", table_of([recording("p", [0, 1] * 10)], reach=50))


def test_the_papers_scheme_is_leaky_only_where_a_recording_has_one_label():
    assert plan("contamination-free:scheme=paper", table_of(steady())).leaky
    changing = table_of([recording("p", [0, 1] * 5)], length=2, hop=2)
    assert not plan("contamination-free:scheme=paper", changing).leaky
    fifth = splits("contamination-free:scheme=paper", changing)[4]
    assert (list(fifth.test), list(fifth.train)) == ([4], [0, 1, 2, 6, 7, 8, 9])


def test_shuffled_is_ten_stratified_folds_and_leaky():
    table = table_of(steady("p"))
    found = splits("shuffled", table)
    assert len(found) == 10 and plan("shuffled", table).leaky
    assert sorted(row for split in found for row in split.test) == list(range(len(table)))
    assert all(set(np.bincount(table.label[split.test])) <= {4, 5} for split in found)


def test_calibration_has_the_folds_of_subject_kfold_and_spare_recordings_of_one_posture():
    table = table_of(steady("pqrstuv"))
    pairs = splits("loso-calibration:folds=5", table, 3), splits("subject-kfold", table, 3)
    for split, plain in zip(*pairs, strict=True):
        assert (split.name, list(split.train)) == (plain.name, list(plain.train))
        assert list(split.calibration) == list(range(11)) and not split.notes
        assert not set(table.recording[split.calibration[10]]) & set(table.recording[split.test])
        for subject in set(table.subject[split.test]):
            for k, rows in split.calibration.items():
                own = rows[table.subject[rows] == subject]
                assert np.bincount(table.label[own], minlength=2).tolist() == [k, k]
            assert len(set(table.attribute("posture")[own])) == 1


def test_calibration_says_when_it_shares_a_recording_or_falls_short():
    short = [recording("r", [0] * 6), recording("r", [1] * 6)]
    found = plan("loso-calibration", table_of(steady("p") + steady("q", ["sit"]) + short))
    assert said(found, "same recording as test windows for q, r,")
    assert said(found, "can be spared for r,")


def test_each_condition_is_tested_unseen():
    table = table_of(steady())
    found, posture = splits("leave-condition-out", table), table.attribute("posture")
    assert [split.name for split in found] == sorted(POSTURES)
    for split in found:
        assert set(posture[split.test]) == {split.name}
        assert set(posture[split.train]) == set(POSTURES) - {split.name}
    (both,) = splits("leave-condition-out:attribute=posture,test=sit+lie", table)
    assert set(posture[both.train]) == {"stand"}


@pytest.mark.parametrize(
    ("spec", "error", "words"),
    [
        ("leave-condition-out:attribute=signal", NotApplicable, "takes its classes out"),
        ("leave-condition-out:attribute=postur", AccbenchError, "Did you mean 'posture'"),
        ("leave-condition-out:test=car", AccbenchError, "Unknown posture 'car'"),
        ("loso-calibration:k=11", AccbenchError, "from 0 to 10"),
        ("contamination-free:gap_s=-1", AccbenchError, "from 0 up"),
        ("contamination-free:gap_s=nan", AccbenchError, "from 0 up"),
        ("shuffled:folds=1", AccbenchError, "2 or more"),
        ("cross-dataset", NotApplicable, "--test-dataset"),
    ],
)
def test_bad_settings_say_why(spec, error, words):
    with pytest.raises(error, match=words):
        splits(spec, table_of(steady()))


def test_data_without_conditions_is_not_applicable():
    with pytest.raises(NotApplicable, match="no attribute"):
        splits("leave-condition-out", table_of([recording("p", [0, 1] * 5)]))


def test_one_subject_gets_inner_splits_where_it_has_recordings_to_hold_out():
    for postures, expected in ((POSTURES, 3), (["sit"], 0)):
        table = table_of(steady("p", postures))
        assert len(inner_splits(table, np.arange(len(table)), 0)) == expected
