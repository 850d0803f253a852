"""Turns a request into live components, and the data that they train and are tested on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from accbench.core.dataset import Task
from accbench.core.errors import AccbenchError, NotApplicable, PluginError
from accbench.core.protocol import WindowTable, promise_of
from accbench.engine.plan import Plan, make_plan
from accbench.engine.request import Request, is_saved
from accbench.engine.saved_model import SavedModel
from accbench.engine.training_data import check_trainable, featurizer_for
from accbench.models.fitting import is_personal
from accbench.protocols.splitter import draw, is_splitter
from accbench.registry.build import Built, build
from accbench.registry.specs import Spec
from accbench.windows.cross_dataset import choose_test_task
from accbench.windows.cutting import Cut
from accbench.windows.load import choose_task
from accbench.windows.survey import Part, survey


@dataclass(frozen=True, eq=False)
class Setup:
    """`parts` has the training dataset, then the test dataset if that is another.

    With a `saved` model it has the test dataset alone.
    """

    request: Request
    model: Built
    featurizer: Built
    protocol: Built
    parts: tuple[Part, ...]
    saved: SavedModel | None = None

    @property
    def tested(self) -> Part:
        return self.parts[-1]

    @property
    def over_time(self) -> bool:
        return self.tested.task.scoring == "timeline"

    @property
    def personal(self) -> bool:
        return is_personal(self.model.instance, self.featurizer.instance)

    @property
    def whole_people(self) -> bool:
        """Whether a person is standardised and adapted to on all of their recordings."""
        stored = self.saved.manifest.person_data if self.saved else "task"
        default = "all" if self.over_time else stored
        return self.personal and (self.request.person_data or default) == "all"

    def plan(self, cut: Cut, table: WindowTable) -> Plan:
        if self.saved:
            table = self.saved.with_new_people(cut, table, self.protocol)
        protocol, seed = self.protocol, self.request.seed
        if is_splitter(protocol.instance):
            protocol = replace(protocol, instance=draw(protocol.instance, table, seed))
        return make_plan(table, protocol, seed, fitted=self.saved is not None)


def set_up(request: Request) -> Setup:
    protocol, card = _protocol(request.protocol), request.dataset.card
    task = choose_task(card, request.task, scoring=request.scoring)
    if is_saved(request.model):
        _check_nothing_to_fit(request, protocol)
        saved = SavedModel.open(request.model)
        part = survey(request.dataset, task, request.max_subjects)
        return Setup(request, saved.model, saved.featurizer, protocol, (part,), saved)
    if hasattr(request.model, "named_parameters"):
        raise PluginError(
            "`model` is a PyTorch module, which cannot fit itself. Wrap it, as in "
            "skorch.NeuralNetClassifier(module, criterion=torch.nn.CrossEntropyLoss)."
        )
    model = build("model", request.model)
    featurizer = featurizer_for(model, request.featurizer)
    _check_crossing(request, protocol)
    check_trainable(card)
    parts = [survey(request.dataset, task, request.max_subjects)]
    if source := request.test_dataset:
        chosen: Any = request.test_task
        test_task: Task = choose_task(
            source.card,
            chosen or choose_test_task(source, parts[0].task, request.max_subjects),
            scoring=request.scoring,
        )
        parts.append(survey(source, test_task, request.max_subjects))
        if test_task.scoring != task.scoring == "timeline":
            parts[0] = replace(parts[0], task=choose_task(card, parts[0].task, scoring="windows"))
    return Setup(request, model, featurizer, protocol, tuple(parts))


def _protocol(given: Any) -> Built:
    if is_splitter(given):
        return Built(given, Spec(type(given).__name__), dict(vars(given)))
    return build("protocol", given)


def _check_crossing(request: Request, protocol: Built) -> None:
    crosses = getattr(promise_of(protocol.instance), "cross_dataset", False)
    if request.test_dataset is None and request.test_task is not None:
        raise AccbenchError("--test-task names a task of the --test-dataset. Add that.")
    if crosses and request.test_dataset is None:
        raise NotApplicable(
            f"The protocol '{protocol.spec}' tests on a second dataset. Add --test-dataset."
        )
    if request.test_dataset and not crosses:
        raise NotApplicable(
            f"The protocol '{protocol.spec}' works within one dataset. Leave out --test-dataset, "
            "or use --protocol cross-dataset."
        )


def _check_nothing_to_fit(request: Request, protocol: Built) -> None:
    fixed = {
        "--featurizer": request.featurizer,
        "--window": request.window_s,
        "--hop": request.hop_s,
        "--test-dataset": request.test_dataset,
        "--test-task": request.test_task,
    }
    if given := [flag for flag, value in fixed.items() if value is not None]:
        raise AccbenchError(
            f"A saved model is scored as it is, on --dataset and --task. Leave out {given[0]}."
        )
    promise = promise_of(protocol.instance)
    if not promise.new_subjects or promise.cross_dataset:
        raise NotApplicable(
            f"The protocol '{protocol.spec}' needs a model to train. For a saved one, leave out "
            "--protocol or use loso-calibration."
        )
