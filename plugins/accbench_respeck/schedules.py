"""Named training schedules, as in `cnn:schedule=quick`. docs/methods/respeck.md explains each."""

from typing import Any

Presets = dict[str, dict[str, dict[str, Any]]]

_SHORT_CALIBRATION = {"calibration_epochs": 10, "calibration_learning_rate": 1e-4}


def _presets(
    quick: dict[str, Any],
    one_person: dict[str, Any],
    quick_raw: dict[str, Any],
    trial: dict[str, Any],
    learning_rate: float = 3e-3,
) -> Presets:
    """`one_person` is what differs from `quick` for a fit on one person's windows."""
    annealed = {"anneal": True, "learning_rate": learning_rate}
    centred = annealed | {"inputs": "centred"} | quick
    schedules = {
        "thesis": {},
        "quick": centred | _SHORT_CALIBRATION,
        "one-person": centred | one_person,
        "quick-raw": annealed | quick_raw,
        "trial": annealed | {"batch_size": 32} | trial | _SHORT_CALIBRATION,
    }
    return {"schedule": schedules}


CNN = _presets(
    quick={"epochs": 5, "batch_size": 32},
    one_person={"epochs": 30},
    quick_raw={"epochs": 4, "batch_size": 64} | _SHORT_CALIBRATION,
    trial={"epochs": 3},
    learning_rate=1e-3,
)
CNN_LSTM = _presets(
    quick={"epochs": 5, "batch_size": 32},
    one_person={"epochs": 30},
    quick_raw={"epochs": 10, "batch_size": 64},
    trial={"epochs": 5},
)
RESNET = _presets(
    quick={"epochs": 5, "batch_size": 32},
    one_person={"epochs": 30},
    quick_raw={"epochs": 5, "batch_size": 64},
    trial={"epochs": 4},
)
SS_GAN = _presets(
    quick={"epochs": 5, "batch_size": 64},
    one_person={"epochs": 30},
    quick_raw={"epochs": 6},
    trial={"epochs": 3},
)
AC_GAN = _presets(
    quick={"steps": 500, "batch_size": 64},
    one_person={},
    quick_raw={"steps": 750} | _SHORT_CALIBRATION,
    trial={"steps": 150},
)
