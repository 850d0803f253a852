"""The featurizer `windows`, for models that learn from the samples themselves."""

from dataclasses import dataclass

import numpy as np

from accbench.core.featurizer import Features, Windows


@dataclass(frozen=True)
class RawWindows:
    """The samples in g, as float32 of shape (windows, 3, samples)."""

    def transform(self, windows: Windows) -> Features:
        parts = [batch.transpose(0, 2, 1).astype(np.float32) for batch in windows.batches()]
        empty = np.empty((0, 3, windows.length), np.float32)
        return Features(np.ascontiguousarray(np.concatenate([empty, *parts])), ("x", "y", "z"))
