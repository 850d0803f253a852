import hashlib
import http.server
import io
import json
import logging
import tarfile
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import accbench
from accbench import Card, Component, DataError, Detector, Measurement, PluginError
from wearers import Humming

FIGURE = Measurement("hum", "time_error", 0.123, "clips <b>", "accbench evaluate -d clips", True)
RECIPE = Detector(
    "pooled-lr:C=1",
    "clips",
    "speech",
    signal="a hummer's chest",
    rates_hz=(16, 100),
    step_g=0.016,
    noise_g=0.004,
    any_orientation=True,
    measured=(FIGURE,),
    limits=("It cannot hear.",),
)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A detector whose dataset comes from a local server, which answers with `toy.status`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("clips/a.csv"))
    state = SimpleNamespace(recipe=RECIPE, status=200, requests=0)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            self.send_response(state.status)
            self.end_headers()
            self.wfile.write(packed.getvalue())

        def log_message(self, *_):
            pass

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    (tmp_path / "sums").write_text(f"{hashlib.sha256(b'').hexdigest()}  a.csv\n")

    class Clips(Humming):
        card = Card(
            "clips",
            tasks=Humming.card.tasks,
            spliced=True,
            stored=True,
            url=f"http://127.0.0.1:{server.server_port}/clips.tar.gz",
            checksums=tmp_path / "sums",
            twin="respeck-sim",
        )

    class Plugin:
        @accbench.hookimpl
        def accbench_datasets(self):
            return [Component("clips", Clips)]

        @accbench.hookimpl
        def accbench_detectors(self):
            return [Component("toy", lambda: state.recipe)]

    with accbench.use_plugin(Plugin()):
        yield state
    server.shutdown()
    server.server_close()


def test_first_use_fetches_and_trains_once(toy, cli, recording, home):
    kept, path = home / "detectors" / "toy-1.model", recording()
    first = cli("predict", "toy", path, "--report", "day.html")
    assert first.code == 0 and "download the data (clips)" in first.err and str(kept) in first.err
    assert first.out.startswith("toy, trained on spliced clips") and "SIMULATED" not in first.err
    page = Path("day.html").read_text()
    for text in ("12%", "clips &lt;b&gt; (spliced)", FIGURE.command, "cannot hear", "medical"):
        assert text in page
    written = kept.stat().st_mtime_ns
    again = cli("predict", "toy", path, "--json")
    assert again.err == "" and json.loads(again.out)["spliced"]
    assert (toy.requests, kept.stat().st_mtime_ns) == (1, written)
    assert not accbench.load_model(kept).info["training_data"]
    assert json.loads(cli("predict", kept, path, "--json").out)["detector"] == "toy"
    assert cli("predict", "toy", path, "--out", kept, "--force").code == 2

    other = accbench.train(RECIPE.model, "clips", max_subjects=2)
    accbench.predict(other, path, report="day.html")
    assert "No measured error" in Path("day.html").read_text()

    kept.write_bytes(kept.read_bytes()[:500])
    with pytest.raises(DataError, match="delete that file"):
        accbench.predict("toy", path)
    toy.recipe = replace(RECIPE, revision=2)
    assert len(accbench.predict("toy", path)) == 39 and toy.requests == 1


def test_the_totals_come_with_the_detectors_first_limit(toy, cli, recording):
    assert "It cannot hear." in cli("predict", "toy", recording()).out


def test_without_a_network_it_says_what_to_do_and_never_simulates(toy, cli, recording, home):
    toy.status = 503
    done = cli("predict", "toy", recording(), "--out", "t.csv")
    assert done.code == 2 and "accbench data add clips PATH" in done.err
    assert "copy toy-1.model" in done.err
    assert not list(home.rglob("*.model")) and not Path("t.csv").exists()


def test_what_would_fail_later_is_said_before_the_download(toy, cli, recording):
    assert "no such file" in cli("predict", "toy", "absent.csv").err
    assert cli("predict", "toy", recording(), "--out", "t.xlsx").code == 2
    assert "toy" in cli("predict", "tyo", recording()).err
    toy.recipe = replace(RECIPE, training_requires=("no_such_module",), install="pip install it")
    with pytest.raises(PluginError, match="pip install it"):
        accbench.predict("toy", recording())
    assert toy.requests == 0


def test_a_file_of_the_same_name_wins(toy, cli, model_file, recording):
    Path("toy").write_bytes(model_file.read_bytes())
    assert "humming" in cli("predict", "toy", recording()).out and toy.requests == 0
    Path("toy").write_text("notes")
    with pytest.raises(DataError, match="hides the ready detector"):
        accbench.predict("toy", recording())


def test_it_warns_of_input_unlike_that_tested_and_of_no_other(toy, recording, caplog):
    def said(change=None, **options):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            path = recording(change=change and (lambda _, signal: change(signal)), **options)
            timeline = accbench.predict("toy", path, unit="g", unknown=True)
        return caplog.text, (timeline["label"] == "unknown").mean()

    said()
    assert said(Rotation.from_euler("xz", [2, 1]).apply, rate_hz=16) == ("", 0)
    text, unknown = said(lambda signal: 2 * signal)
    assert "unlike any in clips" in text and unknown == 1
    assert "steps of 64 mg" in said(lambda signal: np.rint(signal / 0.064) * 0.064)[0]
    noise = np.random.default_rng(0).normal(0, 0.04, (2000, 3))
    assert "noise is about 4" in said(lambda signal: signal + noise)[0]


def test_a_detector_is_calibrated_without_its_training_data(toy, recording, tmp_path):
    toy.recipe = replace(RECIPE, model="pooled-lr:C=0.01")
    path = recording(160)
    # Told that the humming is quiet as well, it must lean towards quiet.
    Path("marks.csv").write_text("start,end,label\n0,100,quiet\n100,106,hum\n")
    before, after = (accbench.predict("toy", path, calibrate=c) for c in ((), "marks.csv"))
    odds = [np.log(each["score_hum"] / each["score_quiet"]) for each in (before, after)]
    shift = odds[1] - odds[0]
    assert shift.max() < -0.5 and shift.std() < 1e-3


def test_marking_one_class_never_makes_it_less_likely(toy, recording, caplog):
    toy.recipe = replace(RECIPE, model="pooled-lr:C=0.001")
    # A mostly quiet day: only the first spell of humming is kept.
    path = recording(400, keep=lambda time: (time < 40) | (time // 20 % 2 == 0))
    before = accbench.predict("toy", path)
    Path("marks.csv").write_text("start,end,label\n22,38,hum\n")
    after = accbench.predict("toy", path, calibrate="marks.csv")
    assert (after["score_hum"] >= before["score_hum"]).all()
    assert "agreement with your labels from" in caplog.text
