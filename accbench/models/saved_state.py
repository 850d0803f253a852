"""Models that are stored as a class's name, its parameters and its state, and not as an object.

A plugin's model opts in with `save_state` and `load_state`. LightGBM's and XGBoost's classifiers
are given the same two steps here, and a skorch network is stored as ONNX.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any

from accbench.core.errors import PluginError
from accbench.models.local_params import keywords, portable
from accbench.models.object_graph import substituted, walk

_CLASS = "accbench.class"
LIGHTGBM, XGBOOST = "lightgbm.sklearn.LGBMClassifier", "xgboost.sklearn.XGBClassifier"
# The booster, and what a fit logs or is configured by.
_NOT_LIGHTGBM_STATE = ("_Booster", "_best_score", "_evals_result", "_other_params")


def name_of(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def _save_lightgbm(model: Any) -> Any:
    return {"text": model.booster_.model_to_string(), "attributes": _fitted(vars(model))}


def _load_lightgbm(model: Any, state: Any) -> None:
    from lightgbm import Booster

    vars(model).update(_fitted(state["attributes"]))
    # The text repeats the settings of the fit, files and hosts among them.
    trees = re.sub(r"(?s)\nparameters:\n.*\nend of parameters\n", "\n", state["text"])
    model._Booster = Booster(model_str=trees)


def _fitted(attributes: dict[str, Any]) -> dict[str, Any]:
    names = [name for name in attributes if name.strip("_") != name]
    return {name: attributes[name] for name in names if name not in _NOT_LIGHTGBM_STATE}


def _save_xgboost(model: Any) -> bytes:
    return bytes(model.get_booster().save_raw("json"))


def _load_xgboost(model: Any, state: bytes) -> None:
    # Anything but a bytearray would be taken for a path.
    model.load_model(bytearray(state))


_Steps = tuple[Callable[[Any], Any], Callable[[Any, Any], None]]
_LIBRARIES: dict[str, _Steps] = {
    LIGHTGBM: (_save_lightgbm, _load_lightgbm),
    XGBOOST: (_save_xgboost, _load_xgboost),
}


def _steps(kind: Any) -> _Steps | None:
    if hasattr(kind, "save_state") and hasattr(kind, "load_state"):
        return kind.save_state, kind.load_state
    return next(filter(None, (_LIBRARIES.get(name_of(base)) for base in kind.__mro__)), None)


def saves_state(value: Any) -> bool:
    return _steps(type(value)) is not None


def _is_packed(value: Any) -> bool:
    return type(value) is dict and _CLASS in value


def packed_classes(value: Any) -> set[str]:
    return {str(item[_CLASS]) for item in walk(value) if _is_packed(item)}


def pack(value: Any, fitted: Any = None) -> Any:
    """The value with a dictionary in place of each such model. `fitted` is known to be so."""

    def convert(model: Any) -> dict[str, Any]:
        found = {_CLASS: name_of(type(model)), "params": pack(_params(model))}
        if (steps := _steps(type(model))) and (model is fitted or _looks_fitted(model)):
            found["state"] = pack(steps[0](model))
        return found

    return substituted(value, saves_state, convert)


def unpack(value: Any, classes: dict[str, type]) -> Any:
    """The reverse of `pack`. `classes` are those that may be built."""

    def convert(found: dict[str, Any]) -> Any:
        kind = classes[found[_CLASS]]
        if (steps := _steps(kind)) is None:
            raise ValueError(f"{found[_CLASS]} has no load_state")
        params, declared = unpack(found["params"], classes), _arguments(kind)
        further = keywords({name: params[name] for name in params if name not in declared})
        model = kind(**portable(kind, {n: params[n] for n in params if n in declared}), **further)
        if "state" in found:
            steps[1](model, unpack(found["state"], classes))
        return model

    return substituted(value, _is_packed, convert)


def _arguments(kind: type) -> list[str]:
    parameters = inspect.signature(kind).parameters.values()
    return [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]


def _params(model: Any) -> dict[str, Any]:
    if hasattr(model, "get_params"):
        return dict(model.get_params(deep=False))
    names = _arguments(type(model))
    if absent := [name for name in names if not hasattr(model, name)]:
        raise PluginError(
            f"The model cannot be saved: {type(model).__name__} does not keep its argument "
            f"'{absent[0]}'. Keep each in an attribute of the same name, or define get_params."
        )
    return {name: getattr(model, name) for name in names}


def _looks_fitted(model: Any) -> bool:
    """By scikit-learn's rule, which a step of a pipeline or a search must follow."""
    if hasattr(model, "__sklearn_is_fitted__"):
        return bool(model.__sklearn_is_fitted__())
    return any(name.endswith("_") and not name.startswith("__") for name in vars(model))
