"""What the estimators of scikit-learn, skorch, aeon and sktime each need of their caller."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

InnerSplits = list[tuple[np.ndarray, np.ndarray]]

_SERIES_LIBRARIES = ("aeon", "sktime", "tslearn")


def final_step(model: Any) -> Any:
    return model.steps[-1][1] if hasattr(model, "named_steps") else model


def _comes_from(model: Any, *libraries: str) -> bool:
    return any(kind.__module__.partition(".")[0] in libraries for kind in type(model).__mro__)


def _first_step(model: Any) -> Any:
    """What X goes to first, inside pipelines and searches."""
    if hasattr(model, "named_steps"):
        return _first_step(model.steps[0][1])
    wraps = _comes_from(model, "sklearn") and not _comes_from(model, *_SERIES_LIBRARIES)
    inner = vars(model).get("estimator") if wraps else None
    return model if inner is None else _first_step(inner)


def takes_series(model: Any) -> bool:
    """Whether it wants X of shape (windows, channels, samples)."""
    first = _first_step(model)
    if _comes_from(first, *_SERIES_LIBRARIES, "skorch"):
        return True
    try:
        return bool(first.__sklearn_tags__().input_tags.three_d_array)
    except AttributeError:
        return False


def is_network(model: Any) -> bool:
    return _comes_from(final_step(model), "skorch")


def as_input(model: Any, X: np.ndarray) -> np.ndarray:
    """PyTorch's weights are float32."""
    return X.astype(np.float32, copy=False) if is_network(model) else X


def validates_itself(model: Any) -> bool:
    """True for GridSearchCV, a skorch network and their like, with no splitter of the user's:
    their default folds would put overlapping windows on both sides."""
    last = final_step(model)
    if is_network(last):
        return isinstance(getattr(last.train_split, "cv", None), int | float)
    default = isinstance(getattr(last, "cv", ""), int | None)
    return default and type(last).__name__.endswith("CV") and hasattr(last, "set_params")


def give_splits(model: Any, splits: InnerSplits) -> None:
    last = final_step(model)
    if is_network(last):
        last.train_split = type(last.train_split)(cv=splits[:1]) if splits else None
    elif splits:
        last.set_params(cv=splits)


def seed_model(model: Any, seed: int) -> None:
    if hasattr(model, "get_params"):
        params = model.get_params()
        unset = [k for k, v in params.items() if k.endswith("random_state") and v is None]
        if unset:
            model.set_params(**dict.fromkeys(unset, seed))
        if any(_comes_from(part, "skorch") for part in (model, *params.values())):
            import torch

            torch.manual_seed(seed)
    elif getattr(model, "random_state", 0) is None:
        model.random_state = seed


def routes_groups(model: Any) -> bool:
    """Whether scikit-learn's metadata routing would pass `groups` to some part of it."""
    if not hasattr(model, "get_metadata_routing"):
        return False
    with routing(True):
        try:
            return bool(model.get_metadata_routing().consumes("fit", ["groups"]))
        except (NotImplementedError, AttributeError, TypeError, ValueError):
            return False


def routing(enabled: bool) -> AbstractContextManager[Any]:
    if not enabled:
        return nullcontext()
    from sklearn import config_context

    return config_context(enable_metadata_routing=True)
