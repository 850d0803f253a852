"""Runs jobs on a Dask cluster. Workers need accbench and the plugins, but no data and no disk."""

from __future__ import annotations

import importlib.util
import queue
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from accbench.cache.source_digest import code_digest, harness_digest, has_source, versions
from accbench.core.errors import AccbenchError, PluginError
from accbench.core.progress import log
from accbench.core.version import __version__
from accbench.registry.discovery import registry

_CONNECT_TIMEOUT_S = 10
_JOBS_PER_THREAD = 2
_POLL_S = 1.0
_RUN_BY_WORKERS = ("core", "windows", "models", "timeline", "engine")
# Without these a worker would give other scores; other libraries' versions may differ.
_ARITHMETIC = ("numpy", "scipy", "scikit-learn", "torch", "pot", "hmmlearn", "numba")

Installed = dict[str, tuple[str, str] | None]
_first_seen: dict[str, tuple[str, str]] = {}


def installed_here(modules: Iterable[str]) -> Installed:
    """The version and a code digest of accbench, each package, and the libraries they use."""
    harness = harness_digest(*_RUN_BY_WORKERS, with_libraries=False)
    found: Installed = {"accbench": (__version__, harness)}
    plugins = {plugin.module.partition(".")[0]: plugin for plugin in registry().plugins}
    for top in modules:
        version = plugins[top].version if top in plugins else ""
        found[top] = (version, code_digest(top)) if has_source(top) else None
    libraries = versions("numpy", "scipy", "sklearn", *modules)
    return found | {name: (libraries[name], "") for name in _ARITHMETIC if name in libraries}


def _as_first_seen(modules: list[str]) -> Installed:
    """A worker goes on running the code that it first imported, whatever its disk holds later."""
    now = installed_here(modules)
    return {name: found and _first_seen.setdefault(name, found) for name, found in now.items()}


def _differences(ours: Installed, theirs: Installed) -> list[str]:
    problems = []
    for name, here in ours.items():
        there = theirs.get(name)
        if here is None or here == there:
            continue
        if there is None:
            problems.append(f"lacks {name}")
        elif here[0] != there[0]:
            problems.append(f"has {name} {there[0] or '(unregistered)'}, not {here[0]}")
        else:
            problems.append(f"has another version of {name}: its code differs")
    return problems


def _check(modules: list[str], ours: Installed, dask_worker: Any) -> str:
    """Runs on a worker, and says how it differs from us."""
    problems = _differences(ours, _as_first_seen(modules))
    name, address = dask_worker.name, dask_worker.address
    label = address if name == address else f"{name} ({address})"
    return f"The worker {label} {' and '.join(problems)}." if problems else ""


def _run_checked(modules: list[str], ours: Installed, payload: bytes) -> Any:
    """Checks first, for a worker that joined late. The job comes from our own client."""
    import cloudpickle
    from distributed import get_worker

    if problem := _check(modules, ours, get_worker()):
        raise PluginError(f"{problem} Install the same packages on every worker.")
    function, *arguments = cloudpickle.loads(payload)
    return function(*arguments)


@dataclass
class Cluster:
    client: Any
    modules: list[str] = field(default_factory=list)

    def require(self, modules: Iterable[str]) -> None:
        """Names every worker that lacks these modules' packages or has other versions."""
        tops = {module.partition(".")[0] for module in modules} - {"accbench"}
        self.modules = sorted(top for top in {*self.modules, *tops} if has_source(top))
        answers = self.client.run(
            _check, self.modules, installed_here(self.modules), on_error="return"
        )
        problems = [
            f"The worker {address} cannot run accbench: {answer}."
            if isinstance(answer, BaseException)
            else answer
            for address, answer in sorted(answers.items())
            # A worker that has just died is the scheduler's to replace.
            if answer and not isinstance(answer, OSError)
        ]
        if problems:
            raise PluginError(f"{' '.join(problems)} Install the same packages on every worker.")

    def map(
        self, run: Callable[..., Any], function: Callable[..., Any], jobs: Iterable[tuple[int, Any]]
    ) -> Iterator[Any]:
        """Each `run(function, number, job)`. The scheduler repeats a dead worker's jobs."""
        import cloudpickle
        from distributed import KilledWorker

        ours, waiting = installed_here(self.modules), iter(jobs)
        running: set[Any] = set()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        exhausted, room, looked = False, 0, -_POLL_S
        try:
            while running or not exhausted:
                if time.monotonic() - looked >= _POLL_S:
                    room, looked = self._room(quiet=room == 1), time.monotonic()
                while not exhausted and len(running) < room:
                    if (job := next(waiting, None)) is None:
                        exhausted = True
                        break
                    # As bytes, so that the scheduler itself need not import a plugin.
                    payload = cloudpickle.dumps((run, function, *job))
                    running.add(future := self._submit(ours, payload))
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=_POLL_S)
                except queue.Empty:
                    continue
                running.discard(future)
                yield future.result()
        except KilledWorker as error:
            raise AccbenchError(
                "One job killed several workers in turn, perhaps by running out of memory. "
                "Finished folds are kept."
            ) from error
        finally:
            if running and self.client.status == "running":
                self.client.cancel(list(running))

    def _submit(self, ours: Installed, payload: bytes) -> Any:
        with warnings.catch_warnings():
            # Dask suggests scattering, but scattered data dies with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(_run_checked, self.modules, ours, payload, pure=False)

    def _room(self, quiet: bool) -> int:
        """How many jobs to keep in flight: one even with no worker, to wake an adaptive cluster."""
        threads = sum(self.client.nthreads().values())
        if not threads and not quiet:
            log.warning("The cluster has no workers. Waiting for one.")
        return _JOBS_PER_THREAD * threads + 1


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    if importlib.util.find_spec("distributed") is None:
        raise AccbenchError(
            '--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"'
        )
    from concurrent.futures import CancelledError

    from distributed import Client
    from distributed.comm import CommClosedError

    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AccbenchError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        with client:
            yield Cluster(client)
    except (CancelledError, CommClosedError) as error:
        raise AccbenchError(
            f"The scheduler at {address} went away. Finished folds are kept: run it again."
        ) from error
