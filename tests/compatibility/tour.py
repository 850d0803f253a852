"""Uses every command that prints JSON, and every function that returns a structure.

It writes to the current folder and to ACCBENCH_HOME, and uses only released features, so that any
release can run it.
"""

import contextlib
import functools
import hashlib
import http.server
import io
import json
import shlex
import shutil
import threading
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import accbench
from accbench.cli import run
from compatibility.surface import ESTIMATORS, Surface, commands
from wearers import EPOCH, wearer

SUITE = """
datasets = ["lab"]
[[block]]
models = ["majority"]
null_check = true
[[block]]
models = ["tpt"]
skip = "Too slow."
"""
MODEL = "--model pooled-lr:C=1 --featurizer axis-means"
COMMAND_LINES = (
    "data init own",
    "data add lab ./own",
    "data info mingling",
    "data fetch served",
    "list",
    "list plugins",
    "inspect day.csv --plot day.png",
    "audit --dataset ./faulty",
    f"evaluate {MODEL} --dataset lab --null-check",
    f"evaluate {MODEL} --dataset lab --protocol loso-calibration",
    f"evaluate {MODEL} --dataset lab --test-dataset ./other",
    f"compare {MODEL} --model majority --dataset lab",
    "run suite.toml --out records",
    "study tiny",
    f"train {MODEL} --dataset lab --out lab.model",
    "predict lab.model day.csv --out timeline.csv",
    "leaderboard build --results records --out site",
    "leaderboard verify --results records",
    "plugin check loso",
    "cache info",
    "cache clear",
)


def current_surface():
    surface = Surface()
    surface.add_names()
    surface.add_commands()
    surface.add_components()
    _write_inputs()
    with _served(Path("served")) as url, accbench.use_plugin(Plugin(url)):
        for line in COMMAND_LINES:
            words = max(
                (w for w, _ in commands() if f"accbench {line} ".startswith(f"{w} ")), key=len
            )
            surface.add_value(f"$ {words} > its JSON", _json_of(line))
        for name, value in _returned(surface.public):
            surface.add_value(f"{name} > its result", value)
    return surface.as_json()


def _json_of(line):
    with contextlib.redirect_stdout(out := io.StringIO()):
        status = run([*shlex.split(line), "--json"])
    assert status == 0, f"accbench {line} --json exits {status}\n{out.getvalue()}"
    return json.loads(out.getvalue())


def _returned(public):
    def call(name, *arguments, **keywords):
        return f"accbench.{name}", getattr(accbench, name)(*arguments, **keywords)

    small = {"dataset": "lab", "featurizer": "axis-means"}
    yield (evaluated := call("evaluate", "pooled-lr:C=1", **small, predictions=True))
    yield call("evaluate", "pooled-lr:C=1", **small, protocol="loso-calibration")
    yield call("load_result", evaluated[1].path)
    yield (loaded := call("load", **small))
    yield "accbench.WindowTable > frame", loaded[1].table.frame()
    yield (compared := call("compare", ["pooled-lr:C=1", "majority"], **small))
    yield call("paired_tests", compared[1].scores)
    yield call("run_suite", "suite.toml", out="records")
    yield call("run_study", "tiny")
    yield call("build_leaderboard", "site", results="records")
    yield call("verify_leaderboard", "records")
    yield call("list_components")
    yield call("list_components", "plugins")
    yield call("dataset_info", "mingling")
    yield call("get_dataset", "./own")
    yield (
        "accbench.FolderDataset > recordings",
        list(accbench.FolderDataset("own").recordings("p1")),
    )
    yield call("fetch_data", "served")
    yield call("add_data", "again", "own")
    yield call("audit", "./faulty")
    yield call("load_card", "own/card.toml")
    yield call("read_sensor_file", "day.csv")
    yield call("read_text_table", "own/recordings.csv")
    yield call("resample", np.zeros((50, 3)), 25, 10)
    yield call("train", "pooled-lr:C=1", **small)
    yield call("load_model", "lab.model")
    yield call("predict", "lab.model", "day.csv")
    yield call("run_context")
    yield call("digest", "text")
    yield call("derive_seed", 0, "text")
    yield call("cache_info")
    yield call("clear_cache")
    X = np.random.default_rng(0).normal(size=(40, 3))
    for name in ESTIMATORS:
        if hasattr(public[name], "fit"):
            yield f"{name} > fit", public[name]().fit(X, X[:, 0] > 0)


def _write_inputs():
    for number in (1, 2, 3):
        for label, start_s in (("silence", 0), ("speech", 20)):
            signal = wearer(40, 25, number + start_s)[start_s * 25 :][:500]
            _write(f"own/p{number}_{label}.csv", signal, start_s * 100)
            _write(f"other/q{number}_{label}.csv", signal[::-1] * 1.01, start_s * 100)
    accbench.init_folder("other")
    signal = wearer(40, 25)
    faults = {
        "flat": signal * [0, 1, 1],
        "clipped": signal.clip(max=0.15),
        "short": signal[:30],
        "heavy": signal * 2,
        "first": signal,
        "copy": signal,
    }
    rows = [f"{name}.csv,{name},{'ab'[n % 2]},g\n" for n, name in enumerate(faults)]
    for name, faulty in faults.items():
        _write(f"faulty/{name}.csv", faulty)
    Path("faulty/recordings.csv").write_text("file,subject,label,unit\n" + "".join(rows))
    day = _write("day.csv", signal).assign(label="speech")
    day.drop(range(400, 600)).to_csv("day.csv", index=False)
    Path("suite.toml").write_text(SUITE)


def _write(path, signal, start_s=0):
    Path(path).parent.mkdir(exist_ok=True)
    table = pd.DataFrame(signal, columns=list("xyz"))
    table.insert(0, "time", EPOCH + start_s + np.arange(len(signal)) / 25)
    table.to_csv(path, index=False)
    return table


@contextlib.contextmanager
def _served(folder):
    """The address of an archive on a server of our own. Its checksums are in sums.txt."""
    shutil.make_archive(folder / "data", "zip", "other")
    sums = [
        f"{hashlib.sha256(p.read_bytes()).hexdigest()}  {p.name}\n" for p in Path("other").iterdir()
    ]
    Path("sums.txt").write_text("".join(sums))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/data.zip"
        finally:
            server.shutdown()


class TinyStudy:
    title = "A study"
    dataset = "lab"

    def experiments(self):
        return {"An experiment": self.experiment}

    def experiment(self, lab):
        lab.evaluate("majority")
        table = pd.DataFrame({"a column": [1.0]})
        return accbench.Section("Text.", {"A table": table}, {"A figure": Figure((1, 1))}, "Paper.")


class Plugin:
    def __init__(self, url):
        self.url = url

    @accbench.hookimpl
    def accbench_datasets(self):
        sums = Path("sums.txt").absolute()

        class Served(accbench.FolderDataset):
            card = accbench.Card("served", stored=True, url=self.url, checksums=sums)

            def __init__(self, root):
                self.root = root

        return [accbench.Component("served", Served)]

    @accbench.hookimpl
    def accbench_studies(self):
        return [accbench.Component("tiny", TinyStudy)]
