"""Stores fitted estimators as data: with skops, or as JSON and arrays if no object is left."""

from __future__ import annotations

import io
import json
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from accbench.cache.keys import entry_modules
from accbench.cache.source_digest import versions
from accbench.core.context import RunContext, running
from accbench.core.errors import AccbenchError, DataError, PluginError, some
from accbench.models import allowed_types as allowed
from accbench.models import fitting, plain_data, saved_state
from accbench.models.local_params import reset_all
from accbench.models.object_graph import children, walk
from accbench.models.onnx_network import as_onnx, skorch_networks
from accbench.registry.discovery import Entry

_SKOPS, _JSON, _TENSORS = MEMBERS = "estimator.skops", "estimator.json", "estimator.safetensors"
_CURE = (
    "A model file holds arrays, plain values, the estimators of scikit-learn, LightGBM, XGBoost "
    "and skorch, some of aeon's, and an installed plugin's own. For another, write a plugin whose "
    "model has save_state and load_state."
)
_REHEARSAL_ROWS = 64


@dataclass(frozen=True)
class Stored:
    """The members of a model file, and the registered models that define the classes in them."""

    members: dict[str, bytes]
    entries: list[Entry]
    format_version: int


def dump(value: Any, own: Entry | None, fitted: Any = None, X: Any = None) -> Stored:
    """`fitted` is the fitted estimator in the value, and `X` has a few windows' features."""

    def predict() -> None:
        fitting.predict(fitted, X, fitted.classes_, max(fitted.classes_) + 1)

    try:
        packed = saved_state.pack(as_onnx(value, predict), fitted)
        states, objects = saved_state.packed_classes(packed), set()
        try:
            members = dict(zip((_JSON, _TENSORS), plain_data.encode(packed), strict=True))
        except plain_data.NotPlain:
            from skops import io as skops

            members = {_SKOPS: skops.dumps(packed)}
            objects = set(skops.get_untrusted_types(data=members[_SKOPS]))
    except AccbenchError:
        raise
    except Exception as error:
        raise PluginError(f"The model cannot be saved: {error}. {_CURE}") from error
    others = objects - allowed.OBJECTS
    entries, refused = allowed.providers(others | (states - allowed.STATES), own)
    if refused := refused or set(filter(allowed.unsafe_to_restore, others)):
        raise PluginError(f"The model cannot be saved: it holds {some(sorted(refused))}. {_CURE}")
    return Stored(members, entries, 2 if states or objects & allowed.AEON else 1)


def rehearse(model: Any, own: Entry | None, training: fitting.Training, facts: RunContext) -> None:
    """Saves a fit to a few windows, where only a fit shows whether the model can be saved."""
    from sklearn.base import clone

    networks = skorch_networks(model := clone(model, safe=False))
    for network in networks:
        network.set_params(max_epochs=0, train_split=None, callbacks=None, verbose=0)
    from_aeon = any(saved_state.name_of(type(part)) in allowed.AEON for part in walk(model))
    if not (networks or from_aeon or (own and _may_hold_anything(model, own))):
        return
    each = [np.flatnonzero(training.y == label) for label in np.unique(training.y)]
    few = [rows[:: -(-len(rows) // _REHEARSAL_ROWS)] for rows in each]
    rows = np.sort(np.concatenate(few))
    parts = {name: getattr(training, name) for name in ("X", "y", "groups", "order")}
    small = replace(
        training,
        **{name: part[rows] for name, part in parts.items() if part is not None},
        cv=training.cv and [],
        all_windows=training.all_windows and [X[:_REHEARSAL_ROWS] for X in training.all_windows],
        unlabelled=None if training.unlabelled is None else training.unlabelled[:_REHEARSAL_ROWS],
    )
    fitted = None
    with running(facts), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # So few windows may be too few for it, which says nothing of the real fit.
        with suppress(Exception):
            fitted = fitting.fit(model, small, 0)
        if fitted is not None:
            dump(fitted, own, fitted, small.X[:2])


def _may_hold_anything(model: Any, own: Entry) -> bool:
    """True for a third party's model that uses a library whose objects a file may not hold."""
    libraries = versions(*entry_modules(own)).keys() - {"numpy", "scipy", "scikit-learn"}
    return bool(libraries) and own.plugin.package != "accbench"


def load(members: Mapping[str, bytes], entries: Iterable[Entry]) -> Any:
    entries = list(entries)
    try:
        if _SKOPS in members:
            packed = _load_skops(members[_SKOPS], entries)
            _check_trees(packed, None, set())
            reset_all(packed)
        else:
            packed = plain_data.decode(members[_JSON], members[_TENSORS])
        states = saved_state.packed_classes(packed)
        others = states - allowed.STATES
        _refuse(others - allowed.plugin_classes(entries, others))
        return saved_state.unpack(packed, {name: allowed.imported(name) for name in states})
    except AccbenchError:
        raise
    except Exception as error:
        raise DataError(
            f"Its estimator does not load ({type(error).__name__}: {error}). Train the model again."
        ) from error


def _load_skops(data: bytes, entries: list[Entry]) -> Any:
    from sklearn.exceptions import InconsistentVersionWarning
    from skops import io as skops

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # We store it unpacked, so more than its size means that it would expand in memory.
        if sum(info.file_size for info in archive.infolist()) > len(data):
            raise ValueError("its estimator is compressed")
        _refuse(set(allowed.called_functions(json.loads(archive.read("schema.json")))))
    wanted = set(skops.get_untrusted_types(data=data))
    others = wanted - allowed.OBJECTS
    _refuse(others - allowed.plugin_classes(entries, others))
    _refuse(set(filter(allowed.unsafe_to_restore, others)))
    for name in wanted:
        allowed.require_library(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        return skops.loads(data, trusted=sorted(wanted))


def _refuse(names: set[str]) -> None:
    if names:
        raise DataError(
            f"It names {some(sorted(names))}, which is neither scikit-learn's nor an "
            "estimator of the model's plugin, so it was not loaded. Train the model again."
        )


def _check_trees(value: Any, features: int | None, seen: set[int]) -> None:
    """scikit-learn follows a tree's node numbers without checking them, and would crash."""
    if id(value) in seen:
        return
    seen.add(id(value))
    name = type(value).__name__
    if name == "Tree" and hasattr(value, "children_left"):
        sides = value.children_left, value.children_right
        _check_nodes(sides[0] != -1, sides, value.feature, features)
    elif name == "TreePredictor":
        nodes = value.nodes
        sides = nodes["left"], nodes["right"]
        _check_nodes(nodes["is_leaf"] == 0, sides, nodes["feature_idx"], features)
    else:
        features = getattr(value, "__dict__", {}).get("n_features_in_", features)
        for child in children(value):
            _check_trees(child, features, seen)


def _check_nodes(
    splits: np.ndarray, sides: tuple[np.ndarray, ...], feature: np.ndarray, features: int | None
) -> None:
    at = np.flatnonzero(splits)
    leads_on = all(((side[at] > at) & (side[at] < len(splits))).all() for side in sides)
    known = ((feature[at] >= 0) & (feature[at] < (features or np.inf))).all()
    if not (len(splits) and leads_on and known):
        raise ValueError("a decision tree points outside itself")
