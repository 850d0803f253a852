"""The readers that come with accbench, in the order in which they are tried."""

from accbench.registry.hooks import Component, hookimpl

FALLBACK = "table"
_INSTALL = 'pip install "accbench[devices]"'
# Name, place, the library that it needs, and summary.
_READERS = (
    ("actigraph-gt3x", "devices.gt3x:Gt3xReader", "", "ActiGraph .gt3x, old and new"),
    ("axivity-cwa", "devices.axivity:CwaReader", "", "Axivity AX3 and AX6 .cwa"),
    ("geneactiv-bin", "devices.geneactiv:BinReader", "", "GENEActiv .bin"),
    ("edf", "devices.edf:EdfReader", "edfio", "EDF and EDF+, as from a Bittium Faros"),
    ("wav", "signals.wav:WavReader", "", "WAV, with one or three channels"),
    ("numpy", "arrays.numpy_files:NumpyReader", "", "NumPy .npy and .npz"),
    ("matlab", "arrays.matlab:MatReader", "", "MATLAB .mat, up to version 7"),
    ("hdf5", "arrays.hdf5:Hdf5Reader", "h5py", "HDF5, and MATLAB .mat version 7.3"),
    ("json", "arrays.json_files:JsonReader", "", "JSON and JSON Lines"),
    ("actilife-csv", "devices.actilife:ActiLifeReader", "", "ActiGraph raw CSV from ActiLife"),
    ("geneactiv-csv", "devices.geneactiv:CsvReader", "", "GENEActiv raw CSV"),
    ("empatica-e4", "devices.empatica:E4Reader", "", "Empatica E4 ACC.csv, or its zip"),
    ("polar", "devices.polar:PolarReader", "", "Polar Sensor Logger ACC.txt"),
    ("xsens", "devices.xsens:XsensReader", "", "Xsens DOT and MT Manager text exports"),
    ("openearable", "devices.openearable:OpenEarableReader", "", "OpenEarable CSV, with labels"),
    ("respeck-packets", "devices.respeck:PacketReader", "", "RESpeck CSV with packet numbers"),
    ("sensor-logger", "devices.sensor_logger:SensorLoggerReader", "", "The Sensor Logger app"),
    ("phyphox", "devices.phyphox:PhyphoxReader", "", "The phyphox app"),
    ("physics-toolbox", "devices.physics_toolbox:ToolboxReader", "", "The Physics Toolbox app"),
    (FALLBACK, "signals.table_reader:TableReader", "", "Any other CSV, TSV, xlsx or Parquet table"),
)


@hookimpl
def accbench_readers() -> list[Component]:
    return [
        Component(
            name,
            f"accbench.readers.{place}",
            summary,
            requires=(library,) if library else (),
            install=_INSTALL,
        )
        for name, place, library, summary in _READERS
    ]
