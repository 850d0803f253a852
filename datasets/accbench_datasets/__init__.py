"""The bundled datasets. Each folder holds a card.toml beside its reader or simulator."""

from accbench import Component, hookimpl

_FACTORIES = {
    "respeck": "respeck:Respeck",
    "respeck-day": "respeck_day:RespeckDay",
    "respeck-2025": "respeck_2025:Respeck2025",
    "thingy": "thingy:Thingy",
    "forth-trace": "forth_trace:ForthTrace",
    "hapt": "hapt:Hapt",
    "uci-chest": "uci_chest:UciChest",
    "esense": "esense:Esense",
    "mingling": "mingling:Mingling",
    "conflab": "conflab:Conflab",
    "chest-vibration": "chest_vibration:ChestVibration",
    "earring": "earring:Earring",
    "mingling-sim": "mingling_sim:MinglingSim",
    "chest-vibration-sim": "chest_vibration_sim:ChestVibrationSim",
    "respeck-sim": "respeck_sim:RespeckSim",
    "earring-sim": "earring_sim:EarringSim",
}


@hookimpl
def accbench_datasets() -> list[Component]:
    return [Component(name, f"{__name__}.{factory}") for name, factory in _FACTORIES.items()]
