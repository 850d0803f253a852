"""`evaluate`: one model on one dataset under one protocol."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

from accbench.cache.store import Item, Store
from accbench.core.dataset import PersonData, Scoring, Task
from accbench.core.errors import AccbenchError, unknown
from accbench.core.featurizer import Featurizer
from accbench.core.files import home
from accbench.core.model import Model
from accbench.core.progress import log, show_notes
from accbench.core.protocol import Protocol
from accbench.data.catalog import DatasetLike, check_max_subjects, open_dataset
from accbench.engine.on_windows import evaluate_on_windows
from accbench.engine.over_time import evaluate_over_time
from accbench.engine.record import make_record, record_path
from accbench.engine.request import Request, code_key, is_saved, located
from accbench.engine.setup import set_up
from accbench.results.captions import cautions, setting
from accbench.results.metrics import spread
from accbench.results.record import Record, write_record
from accbench.results.result import Result
from accbench.timeline.plots import Trace, bouts_figure
from accbench.windows.features import RATE_SLACK, check_rate
from accbench.windows.perturbations import Perturbation
from accbench.windows.recordings import Source
from accbench.workers.pool import open_workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from accbench.models.trained import TrainedModel


def evaluate(
    model: str | Model | os.PathLike[str] | TrainedModel,
    dataset: DatasetLike,
    *,
    task: str | Task | None = None,
    protocol: str | Protocol | None = None,
    featurizer: str | Featurizer | None = None,
    test_dataset: DatasetLike | None = None,
    test_task: str | Task | None = None,
    scoring: Scoring | None = None,
    perturb: str | None = None,
    person_data: PersonData | None = None,
    max_subjects: int | None = None,
    window_s: float | None = None,
    hop_s: float | None = None,
    seed: int = 0,
    seeds: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: bool = True,
    require_real: bool = False,
    null_check: bool = False,
    predictions: bool = False,
) -> Result:
    """Cross-validates a model on a dataset, and returns a `Result` with each subject's scores.

    It also writes the result record. The arguments are:

    - `model`: a name with any settings, such as "tpt:kernel=density", a scikit-learn classifier,
      or a saved model, which is not fitted again.
    - `dataset`: a name, a folder, a `Dataset`, a list of `Recording` or a long DataFrame.
    - `task`: what to classify. The default is the dataset's first task.
    - `protocol`: how to split the data, by name or as a scikit-learn splitter. The default is
      "loso" (leave-one-subject-out), or "cross-dataset" given a `test_dataset`.
    - `featurizer`: the feature extractor. The default is the model's own.
    - `test_dataset`, `test_task`: another dataset to test on, and its task.
    - `scoring`: "windows" or "timeline", in place of the task's own.
    - `perturb`: alters the test signal, as in "other-sensor" or "noisy:noise_mg=8".
    - `person_data`: whether a person is standardised on the "task" recordings or on "all".
    - `max_subjects`: keeps only the first so many subjects.
    - `window_s`, `hop_s`: a window's length, and the step between windows, in seconds.
    - `seed`: seeds the splits and the model.
    - `seeds`: repeats the run from `seed` up. The first result comes back, with their spread.
    - `jobs`, `scheduler`: the number of processes, or a Dask scheduler's address.
    - `cache=False` ignores what earlier runs computed.
    - `require_real=True` raises an error if simulated data would stand in for absent real data.
    - `null_check=True` repeats the run on permuted labels, and warns if it scores above chance.
    - `predictions=True` keeps `Result.predictions`, and lets `Result.plot` draw the bouts.
    """
    arguments = dict(locals())
    if not isinstance(perturb, str | None):
        raise AccbenchError("`perturb` takes one name. For several, use evaluate_perturbations.")
    return _evaluate([arguments.pop("perturb")], **arguments)[0]


def evaluate_perturbations(
    model: Any, dataset: DatasetLike, perturbations: Sequence[str | None], **arguments: Any
) -> list[Result]:
    """Runs `evaluate` with each alteration of the test signal, and returns a `Result` for each.

    `perturbations` holds names such as "noisy", and None for the plain signal. Each fold is fitted
    once for all of them. Other `arguments` are those of `evaluate`.
    """
    defaults = {k: v for k, v in (evaluate.__kwdefaults__ or {}).items() if k != "perturb"}
    for name in sorted(arguments.keys() - defaults.keys()):
        raise unknown("argument", name, defaults)
    given = [perturbations] if isinstance(perturbations, str) else perturbations
    return _evaluate(given, model=model, dataset=dataset, **defaults | arguments)


def _evaluate(perturbations: Sequence[str | None], *, seeds: int, **asked: Any) -> list[Result]:
    if not isinstance(seeds, int) or seeds < 1:
        raise AccbenchError(f"--seeds must be a whole number from 1 up, not {seeds!r}.")
    first = _evaluate_once(perturbations, **asked)
    if seeds == 1:
        return first
    asked["predictions"] = False
    others = [
        _evaluate_once(perturbations, **asked | {"seed": asked["seed"] + n})
        for n in range(1, seeds)
    ]
    return [
        replace(runs[0], record={**runs[0].record, "seeds": spread([run.record for run in runs])})
        for runs in zip(first, *others, strict=True)
    ]


def _evaluate_once(
    perturbations: Sequence[str | None],
    *,
    jobs: int,
    scheduler: str | None,
    cache: bool,
    require_real: bool,
    predictions: bool,
    **asked: Any,
) -> list[Result]:
    request = _request(asked, require_real)
    specs = [None if spec == "none" else spec for spec in perturbations]
    parsed = [spec if spec is None else Perturbation.parse(spec, request.seed) for spec in specs]
    requests = [replace(request, perturb=spec) for spec in specs]
    store = Store(home("cache") if cache else None)
    keys = [each.key() if cache else None for each in requests]
    known = [_remembered(store, key) if key and not predictions else None for key in keys]
    if all(known):
        return [_filed(record) for record in known if record]
    setup, results = set_up(request), []
    for each in filter(None, parsed):
        check_rate(setup.featurizer.instance, str(setup.featurizer.spec), each.rate_hz, RATE_SLACK)
    with open_workers(jobs, scheduler, cache) as workers:
        runs = (evaluate_over_time if setup.over_time else evaluate_on_windows)(
            setup, parsed, workers
        )
        for run, own, key in zip(runs, requests, keys, strict=True):
            record = make_record(replace(setup, request=own), run)
            if key and setup.featurizer.named:
                code = code_key("featurizer", record["featurizer"])
                store.put("results", key, Item({"record": record, "featurizer": code}))
            result = _filed(record)
            if predictions:
                titles = [f"{record['entry']} on {setting(record)}", *cautions([record])]
                draw = partial(_draw, run.traces, titles) if run.traces else None
                result = replace(result, _predictions=run.predictions(), _draw=draw)
            results.append(result)
    return results


def _draw(traces: Callable[[], list[Trace]], titles: list[str]) -> Figure:
    return bouts_figure(traces(), titles)


def _request(asked: dict[str, Any], require_real: bool) -> Request:
    if not isinstance(asked["seed"], int) or asked["seed"] < 0:
        raise AccbenchError(f"The seed must be a whole number from 0 up, not {asked['seed']!r}.")
    check_max_subjects(asked["max_subjects"])
    check_person_data(asked["person_data"])
    source, second = (
        None if asked[name] is None else Source(open_dataset(asked[name], require_real))
        for name in ("dataset", "test_dataset")
    )
    if source is None:
        raise AccbenchError("Give the dataset to evaluate on.")
    model, task, protocol = located(asked["model"]), asked["task"], asked["protocol"]
    if protocol is None or protocol == "":
        protocol = "saved-model" if is_saved(model) else default_protocol(second)
    settled = {
        "model": model,
        "dataset": source,
        "test_dataset": second,
        "task": task if isinstance(task, Task) else source.card.task(task).name,
        "protocol": protocol,
        "null_check": bool(asked["null_check"]),
    }
    return Request(**asked | settled)


def check_person_data(person_data: str | None) -> None:
    if person_data is not None and person_data not in get_args(PersonData):
        raise unknown("choice of person data", person_data, get_args(PersonData))


def _remembered(store: Store, key: str) -> Record | None:
    item = store.get("results", key)
    if item is None:
        return None
    code = code_key("featurizer", item.meta["record"]["featurizer"])
    return item.meta["record"] if code and code == item.meta["featurizer"] else None


def default_protocol(test_dataset: object) -> str:
    return "loso" if test_dataset is None else "cross-dataset"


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
