"""Runs jobs in this process, in local worker processes, or on a cluster."""

from __future__ import annotations

import os
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from accbench.cache.loaded import latest_edit_ns
from accbench.cache.object_digest import runs_elsewhere
from accbench.cache.store import Store
from accbench.core.errors import AccbenchError
from accbench.core.files import home

Job = TypeVar("Job")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Workers:
    """Where one run's jobs go, and where their results are kept.

    `scratch` is what the jobs themselves may write to. `run` tells this run's reuse from another's.
    """

    store: Store
    scratch: Store
    jobs: int = 1
    cluster: Any = None
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def require(self, modules: Iterable[str]) -> None:
        """Checks that every remote worker has the same code for these modules."""
        if self.cluster:
            self.cluster.require(modules)

    def map(
        self, function: Callable[[Job], Answer], jobs: Iterable[tuple[int, Job]]
    ) -> Iterator[tuple[int, Answer]]:
        """Answers with their jobs' numbers, as they finish. Jobs are drawn a few at a time."""
        if self.cluster:
            yield from self.cluster.map(run_job, function, jobs)
        elif self.jobs == 1:
            for number, job in jobs:
                yield run_job(function, number, job)
        else:
            yield from self._in_processes(function, jobs)

    def _in_processes(
        self, function: Callable[[Job], Answer], jobs: Iterable[tuple[int, Job]]
    ) -> Iterator[tuple[int, Answer]]:
        import joblib
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        _retire_workers(latest_edit_ns())
        pool = joblib.Parallel(
            self.jobs, backend="loky", return_as="generator_unordered", max_nbytes=None
        )
        call, folder = joblib.delayed(_run_in_child), _working_folder()
        try:
            yield from pool(call(os.getpid(), folder, function, *numbered) for numbered in jobs)
        except TerminatedWorkerError as error:
            raise AccbenchError(
                "A worker process died, perhaps out of memory. Finished folds are kept: run it "
                "again, with fewer --jobs."
            ) from error


@lru_cache(maxsize=1)
def _retire_workers(edited_ns: int) -> None:
    """Worker processes outlive a run, with the modules they imported. An edit ends them, once."""
    from multiprocessing import active_children

    from joblib.externals.loky import get_reusable_executor

    if edited_ns and any(child.name.startswith("Loky") for child in active_children()):
        get_reusable_executor(reuse=True).shutdown()


@contextmanager
def open_workers(jobs: int, scheduler: str | None, cache: bool) -> Iterator[Workers]:
    if jobs < 1 and jobs != -1:
        raise AccbenchError(f"--jobs must be 1 or more, or -1 for one a core, not {jobs}.")
    store = scratch = Store(home("cache") if cache else None)
    with ExitStack() as stack:
        stack.callback(runs_elsewhere.reset, runs_elsewhere.set(jobs != 1 or bool(scheduler)))
        if scheduler:
            from accbench.workers.dask import connect

            yield Workers(store, Store(None), cluster=stack.enter_context(connect(scheduler)))
            return
        if jobs != 1 and not cache:
            with suppress(OSError):
                folder = tempfile.TemporaryDirectory(prefix="accbench-", ignore_cleanup_errors=True)
                scratch = Store(Path(stack.enter_context(folder)))
        yield Workers(store, scratch, jobs)


def run_job(function: Callable[[Job], Answer], number: int, job: Job) -> tuple[int, Answer]:
    with one_thread():
        return number, function(job)


@contextmanager
def one_thread(preload: bool = True) -> Iterator[None]:
    """Sums depend on how many threads share them, and scores must not depend on --jobs.

    What a component prints goes to stderr, since stdout is for results. Without `preload`,
    a library that is first imported inside keeps its threads, and a second of start-up is saved.
    """
    if preload:
        # These bring their own BLAS and OpenMP, which a job may be the first to load.
        import scipy.linalg  # noqa: F401
        import sklearn.base  # noqa: F401
    with _thread_pools(len(sys.modules)).limit(limits=1), redirect_stdout(sys.stderr):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Looking for the pools is slow, so it is repeated only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _working_folder() -> str | None:
    """None if it has been deleted."""
    with suppress(OSError):
        return os.getcwd()
    return None


def _run_in_child(
    parent: int, folder: str | None, function: Callable[[Job], Answer], number: int, job: Job
) -> tuple[int, Answer]:
    if os.getpid() != parent:
        _follow(parent)
        # A worker may date from an earlier run, in which relative paths meant other files.
        if folder:
            os.chdir(folder)
    return run_job(function, number, job)


@lru_cache(maxsize=1)
def _follow(parent: int) -> None:
    """Leaves Ctrl-C to the parent, and ends this worker if the parent is killed."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch(first_parent: int) -> None:
        while os.getppid() == first_parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()
