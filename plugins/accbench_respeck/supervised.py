"""The thesis's three supervised networks."""

from __future__ import annotations

from dataclasses import dataclass

from accbench_respeck import architectures, schedules
from accbench_respeck.network import Network
from accbench_respeck.training import Schedule


@dataclass(kw_only=True, eq=False, repr=False)
class _ByEpochs(Network):
    epochs: int = 50

    def _schedule(self, examples: int) -> Schedule:
        return Schedule.of_passes(
            self.epochs, examples, self.batch_size, self.learning_rate, self.anneal, self.patience
        )


class CNN(_ByEpochs):
    """Four convolutional layers and a dense output (RESpeck thesis, section 4.3.1)."""

    architecture = architectures.cnn
    presets = schedules.CNN


class CNNLSTM(_ByEpochs):
    """An LSTM over the convolved quarters of a window (RESpeck thesis, section 4.3.2)."""

    architecture = architectures.ConvolutionalLSTM
    presets = schedules.CNN_LSTM


class ResNet(_ByEpochs):
    """One residual block and global max pooling (RESpeck thesis, section 4.3.3)."""

    architecture = architectures.Residual
    presets = schedules.RESNET
