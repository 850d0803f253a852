"""The state of a fit between two epochs, in one safetensors file."""

from __future__ import annotations

import json
import logging
from dataclasses import dataclass, field
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from accbench import digest
from accbench_respeck.runtime import Weights, load_weights, weights_of
from accbench_respeck.training_steps import Learner

_FORMAT_VERSION = "1"
_log = logging.getLogger("accbench")


@dataclass
class Progress:
    """A row of `history` for each epoch so far, and the weights after epoch `best_epoch`."""

    history: list[dict[str, float]] = field(default_factory=list)
    best: Weights = field(default_factory=dict)
    best_epoch: int = 0
    finished: bool = False


def write(path: Path, progress: Progress, learner: Learner) -> None:
    arrays = {f"best/{name}": value for name, value in progress.best.items()}
    if not progress.finished:
        arrays |= {f"last/{name}": value for name, value in weights_of(learner.networks).items()}
        for number, optimiser in enumerate(learner.optimisers):
            for index, state in optimiser.state_dict()["state"].items():
                for name, value in state.items():
                    arrays[f"adam{number}/{index}/{name}"] = value.cpu().numpy().copy()
    facts = json.dumps([progress.history, progress.best_epoch, progress.finished])
    metadata = {"format_version": _FORMAT_VERSION, "facts": facts, "digest": digest(facts, arrays)}
    partial = path.with_suffix(".partial")
    try:
        partial.write_bytes(save(arrays, metadata))
        partial.replace(path)
    except OSError as error:
        _log.warning("Training goes on without the checkpoint %s: %s.", path, error.strerror)


def resume(path: Path, learner: Learner) -> Progress:
    """Puts the learner where the checkpoint left it. Without a sound one, the fit starts afresh."""
    if not path.exists():
        return Progress()
    try:
        with safe_open(path, "numpy") as file:
            metadata, names = file.metadata() or {}, file.keys()
            arrays = {name: file.get_tensor(name) for name in names}
        sound = metadata.get("digest") == digest(metadata.get("facts"), arrays)
    except (OSError, SafetensorError):
        sound = False
    if not sound or metadata.get("format_version") != _FORMAT_VERSION:
        _log.warning("The checkpoint %s cannot be read, so this fit starts again.", path)
        return Progress()
    history, best_epoch, finished = json.loads(metadata["facts"])
    if not finished:
        load_weights(learner.networks, _under("last/", arrays))
        for number, optimiser in enumerate(learner.optimisers):
            _restore(optimiser, _under(f"adam{number}/", arrays))
    return Progress(history, _under("best/", arrays), best_epoch, finished)


def _restore(optimiser: torch.optim.Adam, arrays: Weights) -> None:
    for index, parameter in enumerate(optimiser.param_groups[0]["params"]):
        for name, array in _under(f"{index}/", arrays).items():
            value = torch.tensor(array, device=parameter.device)
            # Fused Adam reads its moments in the parameter's own order in memory.
            alike = value if name == "step" else torch.empty_like(parameter).copy_(value)
            optimiser.state[parameter][name] = alike


def _under(prefix: str, arrays: Weights) -> Weights:
    return {name[len(prefix) :]: value for name, value in arrays.items() if name.startswith(prefix)}
