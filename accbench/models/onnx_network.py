"""A skorch network as an ONNX graph, which predicts without the code of its PyTorch module."""

from __future__ import annotations

import importlib.util
import io
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from accbench.core.errors import NotApplicable, PluginError
from accbench.models.object_graph import substituted, walk
from accbench.models.saved_state import name_of, saves_state

_OPSET = 17
_TOLERANCE = 1e-3
_ROWS_A_CALL = 256


class OnnxNetwork:
    """What a model file holds in place of a skorch classifier."""

    classes_: np.ndarray
    graph_: bytes

    def save_state(self) -> dict[str, Any]:
        return {"classes": self.classes_, "graph": self.graph_}

    def load_state(self, state: dict[str, Any]) -> None:
        _require_onnx()
        import onnx

        self.classes_, self.graph_ = np.asarray(state["classes"]), bytes(state["graph"])
        for part in _parts(onnx.load_model_from_string(self.graph_)):
            if isinstance(part, onnx.TensorProto) and (part.data_location or part.external_data):
                raise ValueError("its network takes weights from another file")
            if isinstance(part, onnx.NodeProto) and part.domain not in ("", "ai.onnx"):
                raise ValueError(f"its network has an operator of '{part.domain}'")

    def fit(self, X: np.ndarray, y: np.ndarray, **extras: Any) -> OnnxNetwork:
        raise NotApplicable(
            "A saved skorch network only predicts: a refit needs its module's code. To calibrate, "
            "use the model that `train` returns, or write a plugin with save_state and load_state."
        )

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        double = self._session.get_inputs()[0].type == "tensor(double)"
        X = np.asarray(X, np.float64 if double else np.float32)
        batches = np.array_split(X, len(X) // _ROWS_A_CALL + 1)
        return np.concatenate([self._session.run(None, {"input": rows})[0] for rows in batches])

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.predict_proba(X).argmax(axis=1)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_session"}

    def __sklearn_tags__(self) -> Any:
        """A pipeline asks its last step for these."""
        from sklearn.dummy import DummyClassifier

        return DummyClassifier().__sklearn_tags__()

    @cached_property
    def _session(self) -> Any:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        return onnxruntime.InferenceSession(self.graph_, options, ["CPUExecutionProvider"])


def _parts(message: Any) -> Iterator[Any]:
    yield message
    for field, value in message.ListFields():
        if field.message_type:
            for part in [value] if hasattr(value, "ListFields") else value:
                yield from _parts(part)


def _require_onnx() -> None:
    if not all(map(importlib.util.find_spec, ("onnx", "onnxruntime"))):
        raise PluginError("A skorch network is saved as ONNX. Run: pip install onnx onnxruntime")


def _is_skorch(value: Any) -> bool:
    return name_of(type(value)) == "skorch.classifier.NeuralNetClassifier"


def skorch_networks(value: Any) -> list[Any]:
    found = walk(value, lambda item: _is_skorch(item) or saves_state(item))
    return [item for item in found if _is_skorch(item)]


def for_refits(template: Any) -> Any:
    """The unfitted model or, where a file cannot keep its code, one that says so when fitted."""
    return OnnxNetwork() if skorch_networks(template) else template


def as_onnx(value: Any, predict: Callable[[], object]) -> Any:
    """The value with each skorch network exported. `predict` shows them an input to trace."""
    if not (networks := skorch_networks(value)):
        return value
    _require_onnx()
    inputs: dict[int, Any] = {}
    hooks = [
        net.module_.register_forward_pre_hook(lambda part, given: inputs.update({id(part): given}))
        for net in networks
        if net.initialized_
    ]
    try:
        if hooks:
            predict()
    finally:
        for hook in hooks:
            hook.remove()

    def convert(net: Any) -> OnnxNetwork:
        return _exported(net, inputs[id(net.module_)][0]) if net.initialized_ else OnnxNetwork()

    return substituted(value, lambda item: any(item is net for net in networks), convert)


def _exported(net: Any, example: Any) -> OnnxNetwork:
    import torch

    class Probabilities(torch.nn.Sequential):
        def forward(self, rows: Any) -> Any:
            answer = self[0](rows)
            return net._get_predict_nonlinearity()(answer[0] if type(answer) is tuple else answer)

    content, axes = io.BytesIO(), {"input": {0: "rows"}, "output": {0: "rows"}}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("ignore")
        # The tracer's only sign that the graph leaves out a branch of the module's code.
        warnings.filterwarnings("always", "Converting a tensor to", module=r"(?!torch\.)")
        torch.onnx.export(
            Probabilities(net.module_).eval(),
            (example,),
            content,
            input_names=["input"],
            output_names=["output"],
            dynamic_axes=axes,
            opset_version=_OPSET,
            dynamo=False,
        )
    if said:
        raise ValueError(
            f"line {said[0].lineno} of {said[0].filename} turns a tensor into a Python value, "
            "which an ONNX graph would keep as a constant"
        )
    network = OnnxNetwork()
    network.load_state({"classes": net.classes_, "graph": content.getvalue()})
    rows = example.cpu().numpy()
    other = np.concatenate([-rows, 2 * rows, rows[:1]])
    ours, theirs = network.predict_proba(other), net.predict_proba(other)
    if not np.allclose(ours, theirs, _TOLERANCE, _TOLERANCE, equal_nan=True):
        raise ValueError("its ONNX graph gives other scores than the PyTorch module")
    return network
