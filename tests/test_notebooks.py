"""Runs the example notebooks in a real kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parent.parent / "examples"


def shown(name, *more):
    """What the notebook's cells put out, by kind."""
    notebook = nbformat.read(EXAMPLES / name, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Commit it without outputs."
    notebook.cells += map(nbformat.v4.new_code_cell, more)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": EXAMPLES}}).execute()
    return [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]


def count(outputs, kind, text=""):
    return sum(kind in data and text in data[kind] for data in outputs)


def test_my_classifier_against_the_leaderboard(real):
    real("esense")
    outputs = shown("leaderboard.ipynb")
    assert count(outputs, "text/html", "<table") == 2 and count(outputs, "image/png") == 1
    assert count(outputs, "text/html", "featurizer gravity") == 1


def test_from_my_recordings_to_talk_time(monkeypatch):
    monkeypatch.delenv("ACCBENCH_PROGRESS", raising=False)
    bar = """
import time
from accbench.core.progress import progress
slow = progress("<Folds>", 2)
advance = slow.__enter__()
time.sleep(0.35)
advance(1)
assert 3.9 < minutes.sum() <= 4 and minutes["speech"] > 0
"""
    outputs = shown("talk-time.ipynb", bar)
    assert count(outputs, "text/html", "<table") == 2 and count(outputs, "image/png") == 1
    assert count(outputs, "text/html", "SIMULATED") >= 1
    assert count(outputs, "text/html", '&lt;Folds&gt; <progress value="1" max="2">') == 1
