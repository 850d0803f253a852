"""A real scheduler and worker processes on loopback, each with a home of its own."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from toys import FOREST, SLOW_PLUGIN, command, environment, install, lines, run, wait_until

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")


@contextmanager
def dask(program, *arguments, env):
    process = subprocess.Popen(
        [sys.executable, "-m", f"distributed.cli.dask_{program}", *map(str, arguments)],
        env=env,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def address(tmp_path):
    file = tmp_path / "scheduler.json"
    options = ["--host", "127.0.0.1", "--port", 0, "--dashboard-address", "127.0.0.1:0"]
    with dask("scheduler", *options, "--no-dashboard", "--scheduler-file", file, env=environment()):
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        yield json.loads(file.read_text())["address"]


def worker(address, name, tmp_path, site, **more):
    env = environment(site, ACCBENCH_HOME=str(tmp_path / name), FITS=str(tmp_path / "fits"), **more)
    options = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    return dask("worker", address, *options, "--name", name, "--nthreads", 1, "--no-nanny", env=env)


def await_workers(address, count):
    with distributed.Client(address) as client:
        client.wait_for_workers(count, timeout=240)


def test_scores_equal_a_local_runs_though_a_worker_is_killed(address, tmp_path):
    site = install(tmp_path / "site", "slow", SLOW_PLUGIN)
    env = environment(site, FITS=str(tmp_path / "local-fits"))
    hold = {"HOLD": str(tmp_path / "hold"), "HOLD_AFTER": "0"}
    (tmp_path / "hold").touch()
    with (
        worker(address, "doomed", tmp_path, site, **hold) as doomed,
        worker(address, "steady", tmp_path, site) as steady,
    ):
        await_workers(address, 2)
        remote = subprocess.Popen(
            command(*FOREST, "--scheduler", address), env=env, stdout=subprocess.PIPE
        )
        wait_until(lambda: str(doomed.pid) in lines(tmp_path / "fits"))
        os.kill(doomed.pid, signal.SIGKILL)
        record = json.loads(remote.communicate(timeout=300)[0])
        assert lines(tmp_path / "fits").count(str(steady.pid)) == 8
        suite = tmp_path / "suite.toml"
        suite.write_text('datasets = ["people"]\nmodels = ["forest:trees=2"]\n')
        assert run("run", suite, "--scheduler", address, env=env).returncode == 0
        assert len(lines(tmp_path / "fits")) == 17
        study = run("study", "depth", "--out", tmp_path / "report", "--scheduler", address, env=env)
        assert study.returncode == 0, study.stderr
        assert len(lines(tmp_path / "fits")) == 25
    assert not (tmp_path / "local-fits").exists()
    assert not (tmp_path / "steady").exists()
    assert record["subjects"] == json.loads(run(*FOREST, "--no-cache", env=env).stdout)["subjects"]


def test_workers_with_the_wrong_plugins_are_named(address, tmp_path):
    ours = install(tmp_path / "ours", "slow", SLOW_PLUGIN)
    older = install(tmp_path / "older", "slow", SLOW_PLUGIN, version="0.9")
    with worker(address, "bare", tmp_path, ""), worker(address, "stale", tmp_path, older):
        await_workers(address, 2)
        done = run(*FOREST, "--scheduler", address, env=environment(ours))
    assert done.returncode == 2
    reports = {part.split()[0]: part for part in done.stderr.split("The worker ")[1:]}
    assert "lacks slow" in reports["bare"]
    assert "has slow 0.9, not 1.0" in reports["stale"]


def test_an_absent_scheduler_is_a_clear_error(monkeypatch, cli):
    monkeypatch.setattr("accbench.workers.dask._CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = cli("evaluate", "-m", "majority", "-d", "mingling-sim", "--scheduler", address)
    assert done.code == 2
    assert f"Cannot reach a Dask scheduler at {address}" in done.err
