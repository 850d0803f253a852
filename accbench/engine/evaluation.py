"""`evaluate`: one model on one dataset under one protocol."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from accbench.cache.store import Item, Store
from accbench.core.dataset import Task
from accbench.core.errors import AccbenchError, NotApplicable
from accbench.core.featurizer import Featurizer
from accbench.core.files import home
from accbench.core.model import Model
from accbench.core.progress import log, show_notes
from accbench.core.protocol import Protocol, WindowTable, promise_of
from accbench.data.catalog import DatasetLike, check_max_subjects, open_dataset
from accbench.engine.folds import run_folds
from accbench.engine.null_check import check_null
from accbench.engine.plan import Plan, make_plan
from accbench.engine.record import Finished, make_record, record_path
from accbench.engine.request import Request, code_key
from accbench.engine.scoring import Tested, prediction_frame
from accbench.models.fitting import model_uses
from accbench.registry.build import Built, build
from accbench.results.record import Record, write_record
from accbench.results.result import Result
from accbench.windows.cross_dataset import cut_across
from accbench.windows.cutting import Cut
from accbench.windows.features import featurize_unlabelled
from accbench.windows.load import (
    DEFAULT_FEATURIZER,
    add_features,
    choose_task,
    cut_task,
    require_two_classes,
    with_reach,
)
from accbench.windows.recordings import Source
from accbench.workers.pool import Workers, open_workers


def evaluate(
    model: str | Model,
    dataset: DatasetLike,
    *,
    task: str | Task | None = None,
    protocol: str | Protocol | None = None,
    featurizer: str | Featurizer | None = None,
    test_dataset: DatasetLike | None = None,
    max_subjects: int | None = None,
    window_s: float | None = None,
    hop_s: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: bool = True,
    require_real: bool = False,
    null_check: bool = False,
    predictions: bool = False,
) -> Result:
    """Scores a model on each subject of a dataset, and writes the result's record.

    Each component is a spec such as "tpt:kernel=density" or an object; `dataset` may also be a
    folder. The protocol defaults to `loso`, or to `cross-dataset` given a `test_dataset`.
    `cache=False` ignores what earlier runs computed. `null_check=True` repeats the run on
    permuted labels, and warns if it still scores above chance.
    `predictions=True` keeps every window's scores in `Result.predictions`.
    """
    if not isinstance(seed, int) or seed < 0:
        raise AccbenchError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    check_max_subjects(max_subjects)
    source = Source(open_dataset(dataset, require_real))
    second = None if test_dataset is None else Source(open_dataset(test_dataset, require_real))
    request = Request(
        model=model,
        dataset=source,
        test_dataset=second,
        task=task if isinstance(task, Task) else source.card.task(task).name,
        protocol=protocol or default_protocol(test_dataset),
        featurizer=featurizer,
        window_s=window_s,
        hop_s=hop_s,
        max_subjects=max_subjects,
        seed=seed,
        null_check=bool(null_check),
    )
    store = Store(home("cache") if cache else None)
    key = request.key() if cache else None
    if key and not predictions and (record := _remembered(store, key)):
        return _filed(record)
    with open_workers(jobs, scheduler, cache) as workers:
        run = _run(request, workers)
    record = make_record(run)
    if key and run.components["featurizer"].named:
        code = code_key("featurizer", record["featurizer"])
        store.put("results", key, Item({"record": record, "featurizer": code}))
    result = _filed(record)
    if predictions:
        return replace(result, _predictions=prediction_frame(run.data.table, run.plan, run.tested))
    return result


def _remembered(store: Store, key: str) -> Record | None:
    item = store.get("results", key)
    if item is None:
        return None
    code = code_key("featurizer", item.meta["record"]["featurizer"])
    return item.meta["record"] if code and code == item.meta["featurizer"] else None


def featurizer_for(model: Built, chosen: Any = None) -> Built:
    """The featurizer that the user chose, or else the model's own."""
    registered = model.entry.component.featurizer if model.entry else None
    own = getattr(model.instance, "featurizer", None)
    return build("featurizer", chosen or own or registered or DEFAULT_FEATURIZER)


def default_protocol(test_dataset: object) -> str:
    return "loso" if test_dataset is None else "cross-dataset"


def _run(request: Request, workers: Workers) -> Finished:
    model, protocol = build("model", request.model), build("protocol", request.protocol)
    featurizer, card = featurizer_for(model, request.featurizer), request.dataset.card
    task, windows, matching = _windows(request, protocol)
    require_two_classes(card, task, windows.table)
    plan = make_plan(with_reach(windows.table, featurizer), protocol, request.seed)
    data, features = add_features(card, task, windows, featurizer, workers)
    unlabelled = None
    if "unlabelled" in model_uses(model.instance):
        unlabelled = featurize_unlabelled(windows, featurizer, workers)

    def fit_and_test(table: WindowTable, folds: Plan) -> list[Item]:
        labelled = replace(data, table=table)
        return run_folds(labelled, features.key, folds, model, request.seed, workers, unlabelled)

    def rerun(table: WindowTable) -> Tested:
        folds = make_plan(table, protocol, request.seed)
        return Tested.gather(folds, fit_and_test(table, folds))

    answers = fit_and_test(data.table, plan)
    return Finished(
        request,
        {"model": model, "featurizer": featurizer, "protocol": protocol},
        windows,
        data,
        features.seconds,
        plan,
        answers,
        Tested.gather(plan, answers),
        matching,
        check_null(data.table, rerun, request.seed) if request.null_check else None,
    )


def _windows(request: Request, protocol: Built) -> tuple[Task, Cut, dict[str, Any] | None]:
    """The task spelled out, its windows, and how two datasets were matched."""
    task = choose_task(request.dataset.card, request.task, request.window_s, request.hop_s)
    crosses = getattr(promise_of(protocol.instance), "cross_dataset", False)
    if request.test_dataset is None:
        if crosses:
            raise NotApplicable(
                f"The protocol '{protocol.spec}' tests on a second dataset. Add --test-dataset."
            )
        return *cut_task(request.dataset, task, request.max_subjects), None
    if not crosses:
        raise NotApplicable(
            f"The protocol '{protocol.spec}' works within one dataset. Leave out --test-dataset, "
            "or use --protocol cross-dataset."
        )
    return cut_across(request.dataset, request.test_dataset, task, request.max_subjects)


def _filed(record: Record) -> Result:
    if more := show_notes(record["notes"]):
        log.warning(f"The record has {more} more notes.")
    path = record_path(record)
    try:
        write_record(record, path)
    except OSError as error:
        log.warning(f"The record was not saved: {error}")
        return Result(record)
    return Result(record, path)
