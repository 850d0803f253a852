"""Whole processes: kills, Ctrl-C, several runs at once, and changes to a plugin's code."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from toys import FOREST, SLOW_PLUGIN, command, environment, install, lines, run, wait_until


@pytest.fixture
def env(tmp_path):
    site = install(tmp_path / "site", "slow", SLOW_PLUGIN)
    fits, hold = str(tmp_path / "fits"), str(tmp_path / "hold")
    return environment(site, FITS=fits, HOLD=hold, HOLD_AFTER="4")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    site = install(folder / "site", "slow", SLOW_PLUGIN)
    env = environment(site, FITS=str(folder / "fits"), ACCBENCH_HOME=str(folder))
    return json.loads(run(*FOREST, env=env).stdout)["subjects"]


def start(env, *more):
    return subprocess.Popen(
        command(*FOREST, *more),
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


@pytest.mark.parametrize(
    ("stop", "jobs", "jobs_after"),
    [(signal.SIGKILL, 2, 1), (signal.SIGINT, 1, 2), (signal.SIGINT, 2, 1)],
)
def test_a_stopped_run_resumes_to_the_same_scores(
    env, unbroken, tmp_path, home, stop, jobs, jobs_after
):
    (tmp_path / "hold").touch()
    process = start(env, "--jobs", jobs)
    wait_until(lambda: len(_folds(home)) >= 3)
    children = psutil.Process(process.pid).children(recursive=True)
    # A terminal sends Ctrl-C to the workers too; a kill reaches the parent alone.
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    _, said = process.communicate(timeout=120)
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert "Interrupted" in said
        assert "Traceback" not in said
    wait_until(lambda: not any(map(_alive, children)))
    (tmp_path / "hold").unlink()
    (tmp_path / "fits").unlink()
    finished = len(_folds(home))
    resumed = run(*FOREST, "--jobs", jobs_after, env=env)
    assert json.loads(resumed.stdout)["subjects"] == unbroken
    assert len(lines(tmp_path / "fits")) == 8 - finished


def _folds(home):
    return list((home / "cache" / "folds").glob("[!.]*"))


def _alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_two_runs_at_once_agree(env, unbroken):
    both = [start(env), start(env)]
    assert [json.loads(p.communicate(timeout=300)[0])["subjects"] for p in both] == [unbroken] * 2


def test_the_key_follows_the_code_and_not_the_argument_order(env, tmp_path):
    def fits(spec):
        (tmp_path / "fits").unlink(missing_ok=True)
        done = run("evaluate", "--model", spec, "--dataset", "people", env=env)
        assert done.returncode == 0, done.stderr
        return len(lines(tmp_path / "fits"))

    site = tmp_path / "site"
    (site / "sibling.py").write_text("A = 1")
    with (site / "slow.py").open("a") as plugin:
        plugin.write("import sibling\n")
    assert fits("forest:trees=2,depth=3") == 8
    assert fits("forest:depth=3,trees=2") == 0
    assert fits("forest:trees=2") == 0
    (site / "sibling.py").write_text("A = 2")
    assert fits("forest:trees=2") == 8


def test_the_records_command_repeats_it_and_a_cached_result_imports_nothing_heavy(env):
    first = json.loads(run(*FOREST, "--seed", 3, "--hop", 1, env=env).stdout)
    words = [*first["command"].split()[1:], "--json"]
    again = json.loads(run(*words, "--no-cache", env=env).stdout)
    assert again["subjects"] == first["subjects"]
    script = (
        f"import sys, accbench.cli; accbench.cli.run({words[:-1]});"
        "print(sorted({'sklearn', 'scipy', 'pandas', 'torch'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert "macro_f1" in done.stdout
    assert done.stdout.splitlines()[-1] == "[]"
