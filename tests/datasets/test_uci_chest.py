from itertools import combinations

import pytest

import accbench
from accbench_datasets.uci_chest import LAGS_S


def test_the_audit_finds_both_faults_in_the_published_files(real):
    real("uci-chest")
    found = accbench.audit("uci-chest:corrected=false")
    assert found["near_copies"] == list(map(list, combinations(["2", "6", "8", "10"], 2)))
    assert found["label_lags"] == pytest.approx(LAGS_S, abs=0.3)


def test_the_corrected_dataset_has_neither(real):
    real("uci-chest")
    found = accbench.audit("uci-chest", max_subjects=3)
    assert (found["subjects"], found["recordings"], found["label_lags"]) == (3, 6, {})
    assert [row["kept_together"] for row in found["near_copy_details"]] == [True] * 6
    assert accbench.get_dataset("uci-chest").card.task("speech").unranked
