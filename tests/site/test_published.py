"""The boards that the repository publishes."""

import re
import shutil
from pathlib import Path

import accbench

ROOT = Path(__file__).parents[2]
BOARDS = ROOT / "leaderboards"


def test_every_record_and_table_verifies():
    found = accbench.verify_leaderboard(BOARDS)
    assert found.problems == []
    assert found.records > 200


def repeated(folder, patterns):
    """On copies, since a repeat replaces an outdated record."""
    for pattern in patterns:
        (path,) = BOARDS.glob(f"records/{pattern}*")
        shutil.copy(path, folder)
    return accbench.verify_leaderboard(folder, rerun=["*"])


def test_some_simulated_records_repeat(tmp_path):
    found = repeated(tmp_path, ["mingling-sim/speech/loso/pooled-lr-"])
    assert (found.problems, len(found.reruns)) == ([], 1)


def test_some_real_records_repeat(real, tmp_path):
    real("esense")
    chosen = [
        "esense/gestures/loso/pooled-lr-",
        "esense/speech/loso/badge-hmm-",
        "esense/speech/contamination-free/pooled-lr-",
        "esense/activity/loso-calibration/mean-source-",
    ]
    found = repeated(tmp_path, chosen)
    assert (found.problems, len(found.reruns)) == ([], 4)


def test_the_readmes_headline_scores_are_the_records():
    rows = re.findall(
        r"^\| `([\w-]+)`[^|]*((?:\| [\d.]+ ){3})\|", (ROOT / "README.md").read_text(), re.M
    )
    assert len(rows) >= 4
    for model, cells in rows:
        for task, shown in zip(("speech", "social", "activity"), cells.split()[1::2], strict=True):
            results = map(accbench.load_result, BOARDS.glob(f"records/respeck/{task}/*/*.json"))
            scores = {
                f"{result.score:.3f}"
                for result in results
                if result.record["entry"] == model
                and result.record["protocol"] in ("loso", "subject-kfold")
            }
            assert shown in scores, (model, task)
