"""Trains the network for a fixed number of steps. PyTorch gives the gradients."""

import logging
import zipfile
from pathlib import Path

import numpy as np
import torch
from scipy import fft
from torch.nn import functional

from accbench import digest, run_context
from accbench_baselines.chest import inputs, network, splicing
from accbench_baselines.chest.frames import FRAME_SAMPLES
from accbench_baselines.chest.negatives import Negatives
from accbench_baselines.chest.perturbing import perturbed
from accbench_baselines.chest.splicing import Bouts
from accbench_baselines.layers import Weights
from accbench_baselines.optimiser import Optimiser

_STRETCHES, _NEGATIVE_STRETCHES, _FRAMES = 24, 2, 96
_LOG_SPEED = 0.2
_OPTIMISER = Optimiser(rate=3e-3, decay=0.1, orthogonal_rate=0.02)
_DROPPED, _SMOOTHING = 0.05, 0.03
_CHECKPOINT_STEPS, _CHECKPOINT_VERSION = 100, 1
_log = logging.getLogger("accbench")


def train(
    bouts: Bouts, negatives: Negatives | None, classes: int, steps: int, seed: int | None
) -> Weights:
    """Each step has its own random numbers, so a resumed fit ends as an unbroken one would."""
    context, entropy = run_context(), np.random.SeedSequence(seed).entropy
    possible = np.vstack(
        [np.eye(classes, dtype=bool), *([negatives.possible] if negatives else [])]
    )
    path = None
    if folder := context.checkpoint_dir():
        extra = negatives and negatives.bouts.signal
        path = folder / f"{digest(_CHECKPOINT_VERSION, possible, extra, steps, entropy)[:16]}.npz"
    fresh = 0, _initial_weights(classes, np.random.default_rng(entropy)), dict[str, np.ndarray]()
    done, weights, moments = _resume(path) or fresh
    if done:
        context.report(f"resuming after step {done}")
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        for step in range(done, steps):
            rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(step,)))
            described, labels = _batch(bouts, negatives, rng)
            gradients = _gradients(weights, described, possible.T[:, labels], rng)
            _OPTIMISER.update(weights, gradients, moments, step, steps)
            if (step + 1) % _CHECKPOINT_STEPS == 0:
                path = _keep(path, step + 1, weights, moments)
                context.report(f"step {step + 1} of {steps}")
    finally:
        torch.set_num_threads(threads)
    return weights


def logits(
    weights: dict[str, torch.Tensor], x: torch.Tensor, rng: np.random.Generator | None = None
) -> torch.Tensor:
    """`network.logits` for (stretches, frames, inputs). With `rng`, whole channels drop out."""

    def linear(name: str, x: torch.Tensor) -> torch.Tensor:
        return functional.linear(x, weights[f"{name}.matrix"].T, weights[f"{name}.bias"])

    def dropped(x: torch.Tensor) -> torch.Tensor:
        if rng is None:
            return x
        kept = (rng.random((len(x), 1, x.shape[2])) > _DROPPED) / (1 - _DROPPED)
        return x * torch.from_numpy(kept).to(x.dtype)

    x = linear("embedding", dropped(linear("frame", x).relu()))
    for number, step in enumerate(network.DILATIONS):
        matrix = weights[f"convolution{number}.matrix"].T
        # As an image one pixel high with its channels last, which PyTorch convolves fastest.
        kernel = matrix.reshape(len(matrix), 1, 3, -1).permute(0, 3, 1, 2)
        hidden = functional.conv2d(
            x[:, None].permute(0, 3, 1, 2),
            kernel.contiguous(memory_format=torch.channels_last),
            weights[f"convolution{number}.bias"],
            padding=(0, step),
            dilation=(1, step),
        )
        gated = hidden.permute(0, 2, 3, 1).squeeze(1).relu() * linear(f"gate{number}", x).sigmoid()
        x = x + linear(f"mix{number}", dropped(gated))
    return linear("output", x)


def _initial_weights(classes: int, rng: np.random.Generator) -> Weights:
    weights = {}
    for name, shape in network.shapes(classes).items():
        gain = 0.1 if name.startswith("mix") else 0.01 if name.startswith("output") else 1.0
        spread = (gain / shape[0]) ** 0.5 if name.endswith(".matrix") else 0.0
        weights[name] = rng.normal(0, spread, shape).astype(np.float32)
    return weights


def _batch(
    bouts: Bouts, negatives: Negatives | None, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The network's inputs for some fresh stretches, and each frame's label."""
    samples = _FRAMES * FRAME_SAMPLES
    length = fft.next_fast_len(int(samples * np.exp(rng.uniform(-_LOG_SPEED, _LOG_SPEED))), True)
    other = negatives.bouts if negatives else None
    drawn = [splicing.excerpt(other, length, rng) for _ in range(_NEGATIVE_STRETCHES) if other]
    drawn += [splicing.stretch(bouts, other, length, rng) for _ in range(len(drawn), _STRETCHES)]
    signals, labels = map(np.stack, zip(*drawn, strict=True))
    middles = ((np.arange(_FRAMES) + 0.5) * length / _FRAMES).astype(int)
    return inputs.describe(perturbed(signals, samples, rng)), labels[:, middles]


def _gradients(
    weights: Weights, described: np.ndarray, possible: np.ndarray, rng: np.random.Generator
) -> Weights:
    """Of the cross-entropy, where `possible` marks each frame's class, or those it may have."""
    # Without instructions of its own, bfloat16 is slower than single precision.
    quick = hasattr(torch.cpu, "get_capabilities") and torch.cpu.get_capabilities().get(
        "avx512_bf16"
    )
    kind = torch.bfloat16 if quick else torch.float32
    leaves = {name: torch.from_numpy(w).to(kind).requires_grad_() for name, w in weights.items()}
    with torch.enable_grad():
        x = torch.from_numpy(described).to(kind).permute(1, 2, 0).contiguous()
        log_p = logits(leaves, x, rng).float().permute(2, 0, 1).contiguous().log_softmax(0)
        right = log_p.masked_fill(torch.from_numpy(~possible), -50.0).logsumexp(0)
        (-(1 - _SMOOTHING) * right.mean() - _SMOOTHING * log_p.mean()).backward()
    return {name: leaf.grad.float().numpy() for name, leaf in leaves.items()}


def _keep(path: Path | None, done: int, weights: Weights, moments: Weights) -> Path | None:
    """Writes a checkpoint, and returns where the next one goes."""
    if path is None:
        return None
    arrays = {name: np.concatenate([weights[name][None], moments[name]]) for name in weights}
    partial = path.with_suffix(".partial.npz")
    try:
        np.savez(partial, done=done, **arrays)  # type: ignore[arg-type]
        return partial.replace(path)
    except OSError as error:
        _log.warning(f"Training goes on without the checkpoint {path}: {error.strerror}.")
        return None


def _resume(path: Path | None) -> tuple[int, Weights, Weights] | None:
    if path is None or not path.exists():
        return None
    try:
        with path.open("rb") as file:
            arrays = dict(np.load(file))
        done = int(arrays.pop("done"))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        _log.warning(f"The checkpoint {path} cannot be read, so this fit starts again.")
        return None
    weights = {name: array[0].copy() for name, array in arrays.items()}
    return done, weights, {name: array[1:] for name, array in arrays.items()}
