"""`run_suite`: evaluates every cell of a suite, whatever becomes of the others."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from accbench.cache.fingerprint import CodeChanges
from accbench.core.errors import AccbenchError, DataError, NotApplicable, some
from accbench.core.files import home
from accbench.core.hashing import digest
from accbench.core.progress import log, report
from accbench.data.catalog import absent_data, build_dataset, how_to_get, is_present
from accbench.engine.evaluation import evaluate_perturbations
from accbench.engine.record import record_path
from accbench.registry.build import build
from accbench.registry.discovery import registry
from accbench.registry.hooks import Kind
from accbench.registry.specs import Spec
from accbench.results.result import Result, load_result
from accbench.suites.core import CORE_VERSION, TASKS
from accbench.suites.core_table import CoreTable
from accbench.suites.file import Cell, Models, expand_suite, is_core
from accbench.suites.unscored import UNSCORED_SUFFIX, read_unscored, write_unscored
from accbench.workers.pool import open_workers

if TYPE_CHECKING:
    import pandas as pd

REPORT_VERSION = 1

Status = Literal["done", "recorded", "planned", "not-applicable", "skipped", "failed"]
CELL_NAMES = ("dataset", "test_dataset", "task", "protocol", "model", "featurizer")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a cell: a `result`, or the `reason` that there is none."""

    cell: Cell
    status: Status
    reason: str | None = None
    result: Result | None = None

    def row(self) -> dict[str, Any]:
        row = {name: getattr(self.cell, name) for name in CELL_NAMES}
        row |= {"status": self.status, "reason": self.reason, "arguments": self.cell.arguments}
        row |= {"perturb": self.cell.perturb} if self.cell.perturb else {}
        if self.result:
            record, path = self.result.record, self.result.path
            row |= {
                "metric": record["metric"],
                "score": record["scores"].get(record["metric"]),
                "simulated": record["simulated"],
                "spliced": record.get("spliced", False),
                "leaky": record["leaky"],
                "above_chance": record.get("null_check", {}).get("above_chance"),
                "record": str(path) if path else None,
            }
        return row


@dataclass(frozen=True, eq=False, repr=False)
class SuiteRun:
    """The outcome of every evaluation, in the suite's order."""

    outcomes: Sequence[Outcome]
    _core: bool = False

    def __repr__(self) -> str:
        return f"<SuiteRun: {', '.join(f'{n} {status}' for status, n in self.counts.items())}>"

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(outcome.status for outcome in self.outcomes))

    @property
    def ok(self) -> bool:
        """True unless an evaluation failed."""
        return "failed" not in self.counts

    @property
    def results(self) -> list[Result]:
        return [outcome.result for outcome in self.outcomes if outcome.result]

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each evaluation."""
        import pandas as pd

        columns = [
            *CELL_NAMES,
            "status",
            "reason",
            "metric",
            "score",
            "simulated",
            "leaky",
            "record",
        ]
        columns += ["spliced", "perturb"]
        return pd.DataFrame([outcome.row() for outcome in self.outcomes], columns=columns)

    @property
    def core(self) -> pd.DataFrame:
        """The core benchmark's table: this run's models among the published ones, best first."""
        import pandas as pd

        rows = [
            {"model": row.pop("model"), **row.pop("scores"), **row} for row in self._core_rows()
        ]
        columns = ["model", *(task.name for task in TASKS), "mean_rank", "cpu_s", "published"]
        return pd.DataFrame(rows, columns=columns).set_index("model")

    def _core_rows(self) -> list[dict[str, Any]]:
        named = [(each.cell.model, each.cell.arguments, each) for each in self.outcomes]
        own = CoreTable.of(
            [(model, given, each.result.record) for model, given, each in named if each.result],
            [(m, given, str(e.reason)) for m, given, e in named if e.status == "not-applicable"],
        )
        own = CoreTable(tuple(row for row in own.given if row.scores))
        table, ours = CoreTable.shipped().joined(own), {row.model for row in own.given}
        return [
            asdict(row)
            | {"mean_rank": table.mean_ranks.get(row.model), "published": row.model not in ours}
            for row in table.rows
        ]

    @property
    def record(self) -> dict[str, Any]:
        """The run as JSON values."""
        record = {
            "format": "accbench-suite-run",
            "format_version": REPORT_VERSION,
            "counts": self.counts,
            "cells": [outcome.row() for outcome in self.outcomes],
        }
        if self._core:
            record["core"] = {"version": CORE_VERSION, "rows": self._core_rows()}
        return record


def run_suite(
    suite: str | os.PathLike[str],
    *,
    models: Models = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: bool = True,
    dry_run: bool = False,
) -> SuiteRun:
    """Runs the evaluations of a suite file, or with "core" those of the core benchmark.

    `models` holds names or estimators, and a mapping gives the estimators names. "core" needs
    it; for a file it replaces the models that the file lists. An evaluation that fails is
    reported, not raised: see `ok`.

    "core" downloads the datasets that it lacks. For a file, absent data is a failure, and is
    never replaced by simulated data. With `out`, records are filed there too, and an evaluation
    that has one there is not run again unless `cache` is false. `dry_run` gives the plan, and
    writes nothing.
    """
    cells, root = expand_suite(suite, models), None if out is None else Path(out)
    core = is_core(suite, models)
    if root and root.exists() and not root.is_dir():
        raise AccbenchError(f"--out must name a folder, and {root} is a file.")
    filed = _filed_in(root) if root and cache else {}
    outcomes = [_plan(cell, filed, fetching=core) for cell in cells]
    changes, results = CodeChanges(), SuiteRun(outcomes).results
    if old := [result.path for result in results if changes.since(result.record)]:
        log.warning(
            "These records were made by code that has since changed, and their scores are shown as "
            f"they were. To run one again, delete its file: {some(old, len(TASKS))}"
        )
    if dry_run:
        return SuiteRun(outcomes, core)
    if core:
        outcomes = _with_data(outcomes)
    due = [number for number, outcome in enumerate(outcomes) if outcome.status == "planned"]
    if root:
        root.mkdir(parents=True, exist_ok=True)
    if due:
        # A bad --jobs or --scheduler is one error, not a failure of every cell.
        with open_workers(jobs, scheduler, cache):
            pass
    # Cells that differ only in their perturbation share their fits.
    groups: dict[Cell, list[int]] = {}
    for number in due:
        groups.setdefault(replace(cells[number], perturb=None), []).append(number)
    for count, (plain, numbers) in enumerate(groups.items(), 1):
        names = [getattr(plain, name) for name in CELL_NAMES]
        report(f"[{count}/{len(groups)}] {', '.join(filter(None, names))}")
        found = _run([cells[n] for n in numbers], root, jobs=jobs, scheduler=scheduler, cache=cache)
        for number, outcome in zip(numbers, found, strict=True):
            outcomes[number] = outcome
    # The core table needs to know which tasks do not apply to a model, to give it a mean rank.
    if folder := root or (core and home("results")):
        _write_unscored(outcomes, folder / (Path(suite).stem + UNSCORED_SUFFIX), models is not None)
    return SuiteRun(outcomes, core)


def _with_data(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Downloads what the planned cells lack. Those whose data cannot be had fail."""
    from accbench.data.storage import fetch_data

    errors: dict[str, DataError] = {}

    def fetched(outcome: Outcome) -> Outcome:
        cell = outcome.cell
        datasets = filter(None, [cell.dataset, cell.test_dataset, *_further_datasets(cell)])
        for name in absent_data(build_dataset(one).instance.card for one in datasets):
            if name not in errors:
                log.warning(f"Downloading the dataset '{name}'.")
                try:
                    fetch_data(name)
                except DataError as error:
                    errors[name] = error
            if name in errors:
                cure = f"If you hold the data: accbench data add {name} PATH"
                return Outcome(cell, "failed", f"{errors[name]} {cure}")
        return outcome

    return [fetched(each) if each.status == "planned" else each for each in outcomes]


def _further_datasets(cell: Cell) -> Sequence[str]:
    """What a ready detector's model reads besides the dataset that it is trained on."""
    if cell.model not in registry().names("detector"):
        return ()
    return tuple(build("detector", cell.model).instance.further_datasets)


def _filed_in(root: Path) -> dict[str, Result]:
    """The newest record under `root` for each set of arguments."""
    results = []
    for path in sorted(root.glob("*/*/*/*.json")):
        try:
            results.append(load_result(path))
        except DataError as error:
            log.warning(f"Ignored an unreadable record: {error}")
    results.sort(key=lambda result: result.record["created"])
    return {_key(result.record["arguments"] or {}): result for result in results}


def _key(arguments: dict[str, Any]) -> str:
    # From Python, a window of 3 s may have been given as 3 or as 3.0.
    return digest({k: float(v) if type(v) is int else v for k, v in arguments.items()})


def _plan(cell: Cell, filed: dict[str, Result], fetching: bool) -> Outcome:
    """What can be told of a cell without reading any data."""
    datasets = [name for name in (cell.dataset, cell.test_dataset) if name]
    # A user's folder may have changed since. If it has not, the cache answers at once.
    fixed = all(name.partition(":")[0] in registry().names("dataset") for name in datasets)
    if (result := filed.get(_key(cell.arguments))) and (fixed or cell.skip):
        return Outcome(cell, "recorded", result=result)
    if cell.lacks_task:
        return Outcome(cell, "not-applicable", f"The dataset has no task '{cell.task}'.")
    if cell.skip:
        return Outcome(cell, "skipped", cell.skip)
    try:
        kinds: tuple[Kind, ...] = ("model", "protocol", "featurizer")
        for kind in kinds:
            if (spec := getattr(cell, kind)) and (kind != "model" or cell.estimator is None):
                registry().find(kind, Spec.parse(spec).name)
        built = [build_dataset(name) for name in datasets]
        built[0].instance.card.task(cell.task)
        for card in (dataset.instance.card for dataset in built if dataset.entry):
            if not (fetching or is_present(card)):
                raise DataError(
                    f"The real '{card.name}' data is absent, and a suite never falls back to "
                    f"simulated data. Get it with: {how_to_get(card)}"
                )
    except Exception as error:
        return _without_result(cell, error)
    return Outcome(cell, "planned")


def _run(cells: Sequence[Cell], root: Path | None, **options: Any) -> list[Outcome]:
    try:
        shared, each = replace(cells[0], perturb=None).arguments, [cell.perturb for cell in cells]
        shared |= {} if cells[0].estimator is None else {"model": cells[0].estimator}
        results = evaluate_perturbations(perturbations=each, **shared, **options)
        if root:
            results = [replace(r, path=record_path(r.record, root)) for r in results]
            for result in results:
                result.save(record_path(result.record, root))
    except (Exception, SystemExit) as error:
        if len(cells) > 1:
            # The fault may be one perturbation's.
            return [outcome for cell in cells for outcome in _run([cell], root, **options)]
        outcome = _without_result(cells[0], error)
        report(f"{outcome.status}: {outcome.reason}")
        return [outcome]
    return [Outcome(cell, "done", result=r) for cell, r in zip(cells, results, strict=True)]


def _without_result(cell: Cell, error: BaseException) -> Outcome:
    if isinstance(error, NotApplicable):
        return Outcome(cell, "not-applicable", str(error))
    if os.environ.get("ACCBENCH_DEBUG"):
        raise error
    ours = isinstance(error, AccbenchError)
    return Outcome(cell, "failed", str(error) if ours else f"{type(error).__name__}: {error}")


def _write_unscored(outcomes: Sequence[Outcome], path: Path, adding: bool) -> None:
    """`adding` keeps what the file says of other models."""
    cells = [outcome.row() for outcome in outcomes if not outcome.result]
    if adding and path.exists():
        models = {outcome.cell.model for outcome in outcomes}
        try:
            earlier = read_unscored(path, lambda given: isinstance(given.get("model"), str))
            cells = [cell.model_dump() for cell in earlier if cell.model not in models] + cells
        except DataError:
            kept = path.replace(path.with_suffix(".unread"))
            log.warning(
                f"{path} is damaged or from a newer accbench, and is kept as {kept.name}. The new "
                "list has only the models of this run."
            )
    write_unscored(path, cells)
