"""What stands behind a model's `RunContext`: reuse between folds, and checkpoints."""

from __future__ import annotations

import os
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from threading import Lock

import numpy as np

from accbench.cache.store import Item, Store
from accbench.core.context import ReuseKey, RunContext, running
from accbench.core.hashing import digest
from accbench.core.progress import report

_MEMORY_BYTES = 256 << 20
_OVERHEAD_BYTES = 500


@dataclass
class _Memory:
    """The most recently used arrays of this process."""

    arrays: OrderedDict[tuple, np.ndarray] = field(default_factory=OrderedDict)
    size: int = 0
    lock: Lock = field(default_factory=Lock)

    def get(self, key: tuple) -> np.ndarray | None:
        with self.lock:
            if key in self.arrays:
                self.arrays.move_to_end(key)
            return self.arrays.get(key)

    def put(self, key: tuple, array: np.ndarray) -> None:
        with self.lock:
            if self.arrays.setdefault(key, array) is array:
                self.size += array.nbytes + _OVERHEAD_BYTES
            while self.size > _MEMORY_BYTES:
                self.size -= self.arrays.popitem(last=False)[1].nbytes + _OVERHEAD_BYTES


_memory = _Memory()


def clocks() -> np.ndarray:
    """Elapsed and processor seconds."""
    return np.array([time.perf_counter(), time.process_time()])


@dataclass(frozen=True)
class Services:
    """Sent to the worker with a fit. `code` is the model's code, and `fit` names this one fit.

    `evaluation` is the same for all folds of a plan, and when it is resumed. `borrowed` collects
    the cost of each array that another evaluation computed, which would otherwise look free.
    """

    facts: RunContext
    scratch: Store
    run: str
    code: str
    fit: str
    title: str
    evaluation: str = ""
    borrowed: dict[str, list[float]] = field(default_factory=dict)

    def reuse(self, key: ReuseKey, compute: Callable[[], np.ndarray]) -> np.ndarray:
        local = (self.run, *key)
        array = _memory.get(local)
        if array is None:
            stored = digest(self.code, key)
            if item := self.scratch.get("reused", stored):
                array = item.arrays["value"]
                if item.meta["evaluation"] != self.evaluation:
                    self.borrowed[stored] = item.meta["seconds"]
            else:
                began = clocks()
                array = np.array(compute(), order="C")
                array.flags.writeable = False
                meta = {"evaluation": self.evaluation, "seconds": (clocks() - began).tolist()}
                self.scratch.put("reused", stored, Item(meta, {"value": array}))
            _memory.put(local, array)
        return array

    @contextmanager
    def offered(self) -> Iterator[None]:
        """Makes this the current context.

        Checkpoints outlive the fit, so that another protocol with the same training set finds
        the work done.
        """
        with ExitStack() as stack:

            @cache
            def checkpoint_dir() -> Path | None:
                return stack.enter_context(self.scratch.checkpoint_folder(self.fit))

            context = replace(
                self.facts,
                reuse=self.reuse,
                report=lambda text: report(f"{self.title}: {text}"),
                checkpoint_dir=checkpoint_dir,
            )
            with running(context):
                yield

    def first_cost(self, seconds: list[float]) -> list[float]:
        """What the fit cost when it was first finished: from its checkpoint it would look free."""
        root = self.scratch.root
        if root is None or not os.path.isdir(root / "checkpoints" / self.fit):
            return seconds
        if earlier := self.scratch.get("checkpoints", f"{self.fit}.cost"):
            return earlier.meta
        self.scratch.put("checkpoints", f"{self.fit}.cost", Item(seconds))
        return seconds
