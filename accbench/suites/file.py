"""Reads a suite file and expands it to cells, without running anything."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import pydantic

from accbench.core.dataset import PersonData, Scoring
from accbench.core.errors import AccbenchError, unknown
from accbench.core.protocol import promise_of
from accbench.data.catalog import added_names, build_dataset
from accbench.engine.evaluation import default_protocol
from accbench.registry.build import create
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec
from accbench.suites.comparison import numbered
from accbench.suites.core import CORE, TASKS

SUITE_VERSION = 1

Models = Iterable[Any] | Mapping[str, Any] | None

_Text = Annotated[str, pydantic.Field(min_length=1)]
_Names = Annotated[
    list[_Text],
    pydantic.Field(min_length=1),
    pydantic.BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
]
_Seconds = Annotated[float, pydantic.Field(gt=0, allow_inf_nan=False)]


class _Block(pydantic.BaseModel, strict=True):
    datasets: _Names
    models: _Names
    tasks: _Names | None = None
    protocols: _Names | None = None
    featurizers: _Names | None = None
    test_datasets: _Names | None = None
    test_task: _Text | None = None
    perturbations: _Names | None = None
    scoring: Scoring | None = None
    person_data: PersonData | None = None
    window_s: _Seconds | None = None
    hop_s: _Seconds | None = None
    max_subjects: pydantic.PositiveInt | None = None
    seed: pydantic.NonNegativeInt = 0
    null_check: bool = False
    skip: _Text | None = None


@dataclass(frozen=True)
class Cell:
    """One evaluation of a suite. `skip` is why it is not to be run.

    `task` is None only where the dataset cannot be opened to learn its default. `lacks_task`
    marks a task that other datasets of the block have and this one does not. With an
    `estimator`, `model` is only its name.
    """

    model: str
    dataset: str
    test_dataset: str | None
    task: str | None
    protocol: str
    featurizer: str | None
    window_s: float | None
    hop_s: float | None
    max_subjects: int | None
    seed: int
    null_check: bool
    skip: str | None = field(default=None, compare=False)
    lacks_task: bool = field(default=False, compare=False)
    test_task: str | None = None
    scoring: str | None = None
    person_data: str | None = None
    perturb: str | None = None
    estimator: Any = field(default=None, compare=False)

    @property
    def arguments(self) -> dict[str, Any]:
        """For `evaluate`, and equal to the `arguments` of the record that it writes."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {name: v for name, v in values.items() if v is not None and v is not False}


def is_core(suite: str | os.PathLike[str], models: Models) -> bool:
    """A suite file named `core` still runs, as long as no model is given."""
    return os.fspath(suite) == CORE and not (models is None and os.path.isfile(CORE))


def expand_suite(suite: str | os.PathLike[str], models: Models = None) -> list[Cell]:
    """Each distinct cell, in the file's order. A block with `skip` overrules the others.

    `models` take the place of every block's own.
    """
    path, named = Path(suite), None if models is None else _named(models)
    if not is_core(suite, models):
        blocks = [b for b in _read(path) if not (named and b.skip)]
    elif named:
        blocks = _blocks({"benchmark": CORE, "models": list(named)}, CORE)
    else:
        raise AccbenchError("Name a model to run the core benchmark on: --model NAME.")
    cells: dict[Cell, Cell] = {}
    for block in blocks:
        own = block.model_copy(update={"models": list(named)}) if named else block
        for cell in _expand(own, path.absolute().parent):
            first = cells.setdefault(cell, replace(cell, estimator=(named or {}).get(cell.model)))
            if cell.skip and not first.skip:
                cells[cell] = replace(first, skip=cell.skip)
    if not cells:
        raise AccbenchError(
            f"{path} has nothing to evaluate: a dataset cannot be its own test dataset."
        )
    return list(cells.values())


def _named(models: Iterable[Any] | Mapping[str, Any]) -> dict[str, Any]:
    """Each spec with None, and each estimator under its name."""
    if isinstance(models, str) or not isinstance(models, Iterable) or hasattr(models, "fit"):
        models = [models]
    given = list(models.values() if isinstance(models, Mapping) else models)
    if not given or "" in [model for model in given if isinstance(model, str)]:
        raise AccbenchError("The list of models, or a name in it, is empty.")
    estimators = [model for model in given if not isinstance(model, str)]
    if isinstance(models, Mapping):
        names = [str(name) for name, model in models.items() if not isinstance(model, str)]
    else:
        names = numbered(type(model).__name__ for model in estimators)
    specs = [_tidy(model) for model in given if isinstance(model, str)]
    if taken := [n for n in names if _tidy(n).partition(":")[0] in registry().names("model")]:
        raise AccbenchError(
            f"'{taken[0]}' is an installed model. Give your estimator another name."
        )
    return dict.fromkeys(specs) | dict(zip(map(_tidy, names), estimators, strict=True))


def _read(path: Path) -> list[_Block]:
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        content = tomllib.loads(text)
    except OSError as error:
        raise AccbenchError(f"Cannot read the suite {path}: {error.strerror}.") from error
    except UnicodeError as error:
        raise AccbenchError(f"The suite {path} is not UTF-8 text. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise AccbenchError(f"The suite {path} is not valid TOML: {error}") from error
    if str(version := content.pop("format_version", SUITE_VERSION)) != str(SUITE_VERSION):
        raise AccbenchError(
            f"{path} has format version {version!r}; this accbench reads version "
            f"{SUITE_VERSION}. Upgrade accbench."
        )
    tables = content.pop("block", None)
    if tables is None:
        return _blocks(content, str(path))
    if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise AccbenchError(f"{path}: begin each block with a line [[block]].")
    return [
        block
        for n, table in enumerate(tables, 1)
        for block in _blocks(content | table, f"{path}, block {n}")
    ]


def _blocks(table: dict[str, Any], place: str) -> list[_Block]:
    """A table that names a benchmark stands for a block for each of its tasks."""
    if "benchmark" not in table:
        return [_block(table, place)]
    own = {key: value for key, value in table.items() if key != "benchmark"}
    if table["benchmark"] != CORE:
        raise AccbenchError(f"{place}: {unknown('benchmark', str(table['benchmark']), [CORE])}")
    if fixed := sorted(own.keys() - {"models", "skip"}):
        raise AccbenchError(f"{place}: a benchmark takes only models and skip, not {fixed[0]}.")
    return [_block(own | dict(task.block), place) for task in TASKS]


def _block(table: dict[str, Any], place: str) -> _Block:
    for key in table:
        if key not in _Block.model_fields:
            known = [*_Block.model_fields, "block", "benchmark"]
            raise AccbenchError(f"{place}: {unknown('key', key, known)}")
    try:
        return _Block.model_validate(table)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][0])
        if first["type"] == "missing":
            raise AccbenchError(f'{place} names no {key}. Add {key} = ["NAME"].') from error
        raise AccbenchError(f"{place}: {key} cannot be {table[key]!r}. {first['msg']}.") from error


def _expand(block: _Block, folder: Path) -> Iterator[Cell]:
    tasks = {name: _tasks(name) for name in (_located(name, folder) for name in block.datasets)}
    known = {task for names in tasks.values() for task in names}
    tests = [_located(name, folder) for name in block.test_datasets or ()]
    protocols = [_tidy(p) for p in block.protocols or [default_protocol(block.test_datasets)]]
    pairings = [(p, test) for p in protocols for test in _tests_for(p, tests)]
    for dataset, own in tasks.items():
        for task, (protocol, test), model, featurizer, perturb in product(
            _or_default(block.tasks or own[:1]),
            pairings,
            block.models,
            _or_default(block.featurizers),
            block.perturbations or ["none"],
        ):
            if test != dataset:
                yield Cell(
                    _tidy(model),
                    dataset,
                    test,
                    task,
                    protocol,
                    featurizer and _tidy(featurizer),
                    block.window_s,
                    block.hop_s,
                    block.max_subjects,
                    block.seed,
                    block.null_check,
                    block.skip,
                    lacks_task=bool(own) and task not in own and task in known,
                    test_task=test and block.test_task,
                    scoring=block.scoring,
                    person_data=block.person_data,
                    perturb=None if perturb == "none" else _tidy(perturb),
                )


def _or_default(names: list[str] | None) -> list[str | None]:
    return list(names) if names else [None]


# A name that the helpers below cannot resolve is left as it is: its cells fail, and say why.


def _tidy(spec: str) -> str:
    try:
        return str(Spec.parse(spec))
    except AccbenchError:
        return spec


def _located(dataset: str, folder: Path) -> str:
    """A dataset's spec, or the absolute path of a folder given relative to the suite file."""
    if dataset.partition(":")[0] in registry().names("dataset") or dataset in added_names():
        return _tidy(dataset)
    path = os.path.normpath(folder / os.path.expanduser(dataset))
    return path if "/" in dataset or os.path.isdir(path) else dataset


def _tasks(dataset: str) -> list[str]:
    try:
        return [task.name for task in build_dataset(dataset).instance.card.tasks]
    except Exception:
        return []


def _tests_for(protocol: str, tests: list[str]) -> list[str | None]:
    """Test datasets go with the protocols that cross datasets only."""
    try:
        crosses = bool(tests) and promise_of(create("protocol", protocol)).cross_dataset
    except Exception:
        crosses = True
    return _or_default(tests if crosses else None)
