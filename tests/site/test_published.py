"""The boards that the repository publishes."""

import json
import shutil
from pathlib import Path

import accbench
from accbench.suites.file import expand_suite

ROOT = Path(__file__).parents[2]
BOARDS = ROOT / "leaderboards"


def test_every_record_and_table_verifies():
    found = accbench.verify_leaderboard(BOARDS)
    assert found.problems == []
    unscored = json.loads((BOARDS / "records" / "suite.unscored.json").read_text())["cells"]
    assert found.records >= len(expand_suite(BOARDS / "suite.toml")) - len(unscored) > 200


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
    real("esense", "respeck")
    chosen = [
        "esense/gestures/subject-kfold/pooled-lr-",
        "esense/speech/loso/tpt-",
        "respeck/social/contamination-free/mean-source-",
        "respeck/speech/loso-calibration/mean-source-",
    ]
    found = repeated(tmp_path, chosen)
    assert (found.problems, len(found.reruns)) == ([], 4)


def test_the_readmes_figures_for_the_ready_detector_are_its_records():
    (path,) = BOARDS.glob("records/respeck-day/daily/subject-kfold/chest-*.json")
    talking = accbench.load_result(path).per_class.loc["talking"]
    readme = " ".join((ROOT / "README.md").read_text().split())
    assert f"talking with an F1 of {talking['f1']:.2f}," in readme
    assert f"out by {talking['time_error']:.0%} on average" in readme
