"""The public datasets. These tests need the real archives."""

import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import accbench
from toys import Spread


@pytest.mark.parametrize(
    ("name", "task", "windows"),
    [
        ("thingy", "activity", 14113),
        ("uci-chest", "speech", 7526),
        ("uci-chest", "activity", 12362),
        ("esense", "activity", 2058),
        ("esense", "speech", 605),
        ("esense", "gestures", 1408),
    ],
)
def test_each_task_keeps_its_windows_and_evaluates(real, name, task, windows):
    real(name)
    assert len(accbench.load(name, task=task, featurizer=Spread()).y) == windows
    model = LogisticRegression(tol=0.1)
    record = accbench.evaluate(model, name, task=task, featurizer=Spread(), max_subjects=4).record
    assert not record["simulated"]
    assert len(record["subjects"]) == 4


@pytest.mark.parametrize("name", ["respeck", "thingy", "hapt", "esense"])
def test_the_card_lists_exactly_the_copies_that_the_audit_finds(real, name):
    real(name)
    found = accbench.audit(name)
    copies = {one for pair in found["duplicates"] for one in pair}
    assert copies == set(accbench.get_dataset(name).card.copies)
    assert (found["near_copies"], found["label_lags"]) == ([], {})


def test_uci_chest_is_near_one_g_and_speech_is_confounded_with_time(real):
    real("uci-chest")
    (recording,) = accbench.get_dataset("uci-chest").recordings("1")
    assert len(recording.signal) == 162501
    assert np.median(np.linalg.norm(recording.signal, axis=1)) == pytest.approx(1, abs=0.2)
    found = accbench.audit("uci-chest", max_subjects=3)["confounds"]
    assert ("speech", "time") in {(row["task"], row["with"]) for row in found}


@pytest.mark.parametrize(
    ("name", "subjects"), [("hapt", 30), ("forth-trace", 2), ("respeck-2025", 16)]
)
def test_fetch_takes_the_published_archive_from_a_mirror(shared, monkeypatch, name, subjects):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=shared / "data")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            accbench.fetch_data(name, url=f"http://127.0.0.1:{server.server_port}/{name}.tar.gz")
        finally:
            server.shutdown()
    assert len(accbench.get_dataset(name).subjects()) == subjects
