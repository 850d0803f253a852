"""What holds for any layout of recordings."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accbench import LeakageError, NotApplicable, Promise, Split, SubjectInfo
from accbench.engine.guard import Guard
from accbench.engine.inner_splits import inner_splits
from accbench.engine.null_check import permuted
from protocols.layouts import RATE_HZ, leaks, samples, splits, tables

CLEAN = {
    "loso": 0,
    "subject-kfold:folds=2": 0,
    "loso-calibration:k=0+3+10": 0,
    "loso-calibration:folds=2,k=10": 0,
    "contamination-free": 0,
    "contamination-free:folds=3,gap_s=0.7": 7,
    "contamination-free:scheme=paper,gap_s=0.3": 3,
    "leave-condition-out": 0,
    "leave-condition-out:folds=2": 0,
}


def applicable(spec, table):
    try:
        return splits(spec, table)
    except NotApplicable:
        return []


@settings(max_examples=80)
@given(tables())
def test_no_clean_protocol_shares_a_sample_a_reach_a_gap_or_a_copy(table):
    for spec, gap in CLEAN.items():
        found = applicable(spec, table)
        for split in found[:: max(1, len(found) // 12)]:
            given_away = np.concatenate([split.train, *split.calibration.values()])
            assert not leaks(table, given_away, split.test, max(gap, table.reach)), spec
            if "loso" in spec or "kfold" in spec or spec == "leave-condition-out:folds=2":
                assert not set(table.subject[split.train]) & set(table.subject[split.test])


@given(tables(copies_across_subjects=True))
def test_contamination_free_stays_within_a_subject_and_reads_no_sample_twice(table):
    found = applicable("contamination-free:folds=4", table)
    tested = [row for split in found for row in split.test]
    assert len(tested) == len(set(tested))
    for split in found:
        assert len(set(table.subject[np.r_[split.train, split.test]])) == 1
        read = [samples(table, rows, table.reach) for rows in (split.train, split.test)]
        assert not read[0] & read[1]
        for source in set(table.source[split.train]) & set(table.source[split.test]):
            assert len(set(table.label[table.source == source])) > 1


@given(tables())
def test_test_windows_do_not_depend_on_the_featurizer(table):
    for spec in ("contamination-free", "loso-calibration:k=10"):
        near, far = (applicable(spec, replace(table, reach=reach)) for reach in (0, 9))
        assert [list(split.test) for split in near] == [list(split.test) for split in far]


@given(tables())
def test_calibration_is_nested_and_leaves_every_class_to_test(table):
    pairs = applicable("loso-calibration", table), applicable("loso-calibration:k=4", table)
    for split, single in zip(*pairs, strict=True):
        assert list(split.test) == list(single.test)
        assert list(split.calibration[4]) == list(single.calibration[4])
        own = table.rows_of(table.subject[split.test[0]])
        assert set(table.label[split.test]) == set(table.label[own])
        for k in range(10):
            assert set(split.calibration[k]) <= set(split.calibration[k + 1]) <= set(own)
            assert np.bincount(table.label[split.calibration[k]]).max(initial=0) <= k


@given(tables(copies_across_subjects=True))
def test_cross_dataset_can_exclude_everyone_it_shares(table):
    subjects = [SubjectInfo(s.name, s.person, n > 0) for n, s in enumerate(table.subjects)]
    table = replace(table, subjects=tuple(subjects))
    for split in applicable("cross-dataset:shared=exclude", table):
        assert not leaks(table, split.train, split.test)
        assert set(table.subject[split.train]) <= {0}


@given(tables(copies_across_subjects=True), st.integers(0, 99), st.booleans())
def test_inner_splits_are_leak_free(table, seed, one_subject):
    rows = table.rows_of(0) if one_subject else np.arange(len(table))
    rows = rows[np.random.default_rng(seed).random(len(rows)) < 0.9]
    if not len(rows):
        return
    for train, held in inner_splits(table, rows, seed, Promise(gap_s=0.3)):
        assert len(held) and len(set(table.label[rows[train]])) > 1
        assert not leaks(table, rows[train], rows[held], max(3, table.reach))
        if len(set(table.subject[rows])) > 1:
            assert not set(table.subject[rows[train]]) & set(table.subject[rows[held]])


@settings(max_examples=120)
@given(tables(copies_across_subjects=True), st.integers(0, 999), st.sampled_from([0, 3]))
def test_the_guard_refuses_exactly_the_splits_that_leak(table, seed, gap):
    generator = np.random.default_rng(seed)
    guard = Guard(table, Promise(new_subjects=False, gap_s=gap / RATE_HZ), "random")
    for _ in range(5):
        train, test = (np.unique(generator.integers(len(table), size=3)) for _ in range(2))
        if leaks(table, train, test, max(gap, table.reach)):
            with pytest.raises(LeakageError):
                guard.check(Split("one", train, test))
        else:
            guard.check(Split("one", train, test))


@given(tables(), st.integers(0, 99))
def test_permuted_labels_stay_with_their_subject_and_steady_files_stay_steady(table, seed):
    null = permuted(table, seed)
    for subject in range(len(table.subjects)):
        assert set(null.label[table.rows_of(subject)]) <= set(table.label[table.rows_of(subject)])
    for source in set(table.source):
        if len(set(table.label[table.source == source])) == 1:
            assert len(set(null.label[table.source == source])) == 1
