"""Opens the model that `predict` names: a file, or a ready detector, trained on first use."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from accbench.core.detector import Detector
from accbench.core.errors import AccbenchError, DataError, PluginError
from accbench.core.files import home, slug
from accbench.core.progress import log
from accbench.models.trained import TrainedModel, load_model
from accbench.registry.build import build
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec

ModelLike = TrainedModel | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Chosen:
    """`recipe` is that of a detector with the same kind of model, and says what input suits it.

    `name` is set if the model was trained by that recipe, so that its measured error holds too.
    """

    model: TrainedModel
    recipe: Detector | None = None
    name: str = ""

    @property
    def title(self) -> str:
        about = self.model._manifest
        marks = "SIMULATED " * about.simulated + "spliced " * about.spliced
        return f"{self.name or about.model.spec}, trained on {marks}{about.dataset} ({about.task})"


def model_path(model: ModelLike) -> Path | None:
    """The file that is or will be opened."""
    if isinstance(model, TrainedModel):
        return None
    if not isinstance(model, str | os.PathLike):
        raise AccbenchError(
            f"predict takes what accbench.train returns, or its file, not a {type(model).__name__}."
        )
    if not _names_detector(model):
        return Path(model).expanduser()
    revision = _recipe(str(model)).revision
    return home("data").parent / "detectors" / f"{slug(str(model))}-{revision}.model"


def choose_model(model: ModelLike, jobs: int = 1) -> Chosen:
    path = model_path(model)
    if path is None:
        assert isinstance(model, TrainedModel)
        return _recognised(model, _installed())
    if not _names_detector(model):
        if not path.exists() and (names := registry().names("detector")):
            raise DataError(
                f"Cannot load the model {path}. There is no such file. `accbench train` writes "
                f"one, and these ready detectors need none: {', '.join(names)}."
            )
        try:
            return _recognised(load_model(path), _installed())
        except DataError as error:
            if model not in registry().names("detector"):
                raise
            hides = f"The file ./{model} hides the ready detector of that name: rename the file."
            raise DataError(f"{error} {hides}") from error
    name, recipe = str(model), _recipe(str(model))
    if not path.exists():
        _first_use(name, recipe, path, jobs)
    try:
        chosen = _recognised(load_model(path), iter([(name, recipe)]))
    except DataError as error:
        raise DataError(f"{error} To have '{name}' trained again, delete that file.") from error
    if not chosen.name:
        log.warning(f"{path} was not trained as '{name}' is. To have it trained so, delete it.")
    return chosen


def _names_detector(model: object) -> bool:
    named = isinstance(model, str) and ("detector", model.partition(":")[0]) in registry().claims
    return named and not os.path.isfile(str(model))


def _recipe(spec: str) -> Detector:
    recipe = build("detector", spec).instance
    if not isinstance(recipe, Detector):
        raise PluginError(f"The factory of the detector '{spec}' must return an accbench.Detector.")
    return recipe


def _installed() -> Iterator[tuple[str, Detector]]:
    for name in registry().names("detector"):
        # A broken plugin must not stop a model that is not its own.
        with suppress(AccbenchError):
            yield name, _recipe(name)


def _recognised(model: TrainedModel, detectors: Iterator[tuple[str, Detector]]) -> Chosen:
    about, chosen = model._manifest, Chosen(model)
    for name, recipe in detectors:
        spec = Spec.parse(recipe.model)
        if about.model.name != spec.name:
            continue
        usual = registry().find("model", spec.name).component.featurizer
        usual = usual or getattr(model.estimator, "featurizer", None)
        if usual and about.featurizer.spec != str(Spec.parse(usual)):
            continue
        words = {"--model": spec, "--dataset": Spec.parse(recipe.dataset)}
        options = {"--task": recipe.task or about.task, "--featurizer": about.featurizer.spec}
        command = [str(word) for pair in (words | options).items() for word in pair]
        if about.command == shlex.join(["accbench", "train", *command, "--seed", "0"]):
            return Chosen(model, recipe, name)
        chosen = Chosen(model, recipe)
    return chosen


def _first_use(name: str, recipe: Detector, path: Path, jobs: int) -> None:
    from filelock import FileLock, Timeout

    from accbench.data.catalog import absent_data, build_dataset
    from accbench.data.storage import fetch_data
    from accbench.deploy.training import train

    copy = f"Or copy {path.name} from a machine that has it to {path}."
    if absent := [module for module in recipe.training_requires if not find_spec(module)]:
        raise PluginError(
            f"The detector '{name}' is trained on first use, which needs {', '.join(absent)}. "
            f"Install it with: {recipe.install or 'pip install ' + ' '.join(absent)}\n{copy}"
        )
    cards = [build_dataset(one).instance.card for one in (recipe.dataset, *recipe.further_datasets)]
    lacking = absent_data(cards)
    download = f"download the data ({', '.join(lacking)}), " if lacking else ""
    takes = f" (about {recipe.training_minutes:g} min)" if recipe.training_minutes else ""
    log.warning(
        f"First use of '{name}'. This will {download}train it once on "
        f"{' and '.join(card.name for card in cards)}{takes}, and keep it in {path}. If it is "
        "interrupted, the same command resumes."
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path.with_name(f".{path.stem}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        log.warning(f"Another process is training '{name}'. Waiting for it.")
        lock.acquire()
    try:
        if path.exists():
            return
        for number, dataset in enumerate(lacking):
            try:
                fetch_data(dataset)
            except DataError as error:
                adding = "".join(f"\n  accbench data add {one} PATH" for one in lacking[number:])
                raise DataError(
                    f"The detector '{name}' cannot be trained without its data. {error}\n"
                    f"With no network, get the data elsewhere (`accbench data info NAME` has the "
                    f"address) and run:{adding}\n{copy}"
                ) from error
        train(
            recipe.model,
            recipe.dataset,
            task=recipe.task,
            out=path,
            jobs=jobs,
            require_real=True,
            training_data=False,
        )
        log.warning(f"'{name}' is trained, and kept in {path}. Later calls start at once.")
    finally:
        lock.release()
