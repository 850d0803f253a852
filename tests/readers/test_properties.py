"""Any spelling of a signal reads back the same, and no damage gives a crash."""

import bz2
import faulthandler
import gzip
import io
import lzma
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

from accbench import AccbenchError, read_sensor_file, read_text_table

BEGAN = datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)
PER_G = {"g": 1, "mg": 1000, "m/s²": 9.80665}
STAMPS = {
    "s": lambda ms: f"{1.7e9 + ms / 1000:.3f}",
    "ms": lambda ms: str(17 * 10**11 + ms),
    "us": lambda ms: str((17 * 10**11 + ms) * 1000),
    "ns": lambda ms: str((17 * 10**11 + ms) * 10**6),
    "iso": lambda ms: (BEGAN + timedelta(milliseconds=ms)).isoformat(timespec="milliseconds"),
    "us-date": lambda ms: f"{BEGAN + timedelta(milliseconds=ms):%m/%d/%Y %I:%M:%S.%f %p}",
}


def zipped(data):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("Accelerometer.csv"), data)
    return out.getvalue()


PACKINGS = [bytes, lambda data: gzip.compress(data, mtime=0), bz2.compress, lzma.compress, zipped]


@st.composite
def spellings(draw):
    """A file's bytes, with the signal and the rate that it holds."""

    def one(*choices):
        return draw(st.sampled_from(choices))

    rows, rate_hz = draw(st.integers(30, 120)), one(10, 25, 50, 100)
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    down = rng.normal(size=3)
    signal = rng.normal(down / np.linalg.norm(down), 0.1, (rows, 3)).round(4)
    unit, units_in = one(*PER_G), one("nowhere", "names", "row")
    name, stamp = one("{}", "acc_{}", "Accel {}", "a{}", "{}-axis"), one(*STAMPS.values())
    columns = [(one("time", "timestamp"), "", [stamp(i * 1000 // rate_hz) for i in range(rows)])]
    for axis, values in zip("xyz", signal.T * PER_G[unit], strict=True):
        title = name.format(axis) + (f" ({unit})" if units_in == "names" else "")
        columns.append((title, unit, [f"{value:.7g}" for value in values]))
    if draw(st.booleans()):
        columns += [
            (f"gyro_{axis}", "deg/s", rng.normal(0, 1, rows).round(3).astype(str)) for axis in "xyz"
        ]
    if draw(st.booleans()):
        columns.append(("note", "", ["café"] * rows))
    columns = draw(st.permutations(columns))
    if draw(st.booleans()):
        columns.insert(0, (one("", "index"), "", list(map(str, range(rows)))))
    case = one(str, str.upper, str.title)
    names = [case(column[0]) for column in columns]
    body = [list(row) for row in zip(*(column[2] for column in columns), strict=True)]
    container = one("text", "text", "text", "text", "xlsx", "parquet")
    if container != "text":
        frame = pd.DataFrame(body, columns=names)
        for column in frame:
            if frame[column].str.fullmatch(r"[-\d.e]+").all():
                frame[column] = pd.to_numeric(frame[column])
        write = frame.to_excel if container == "xlsx" else frame.to_parquet
        write(out := io.BytesIO(), index=False)
        return out.getvalue(), signal, rate_hz
    delimiter, decimal = one(
        (",", "."), ("\t", "."), (";", "."), (";", ","), ("\t", ","), ("|", ".")
    )
    table = [names, *([[column[1] for column in columns]] if units_in == "row" else [])]
    table += [[cell.replace(".", decimal) for cell in row] for row in body]
    quote, end = one("{}", '"{}"', " {}"), one("", delimiter)
    lines = [delimiter.join(map(quote.format, row)) + end for row in table]
    for at in draw(st.lists(st.integers(0, rows), max_size=3)):
        lines.insert(at, one("", delimiter * (len(names) - 1)))
    above = one([], ["# Subject: 7", "# Notes, if any"], ["Étude 2023", ""], [f"sep={delimiter}"])
    line_end = one("\n", "\r\n", "\r", "\r\r\n")
    text = line_end.join(above + lines) + line_end
    encoding = one("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    return one(*PACKINGS)(text.encode(encoding)), signal, rate_hz


@settings(max_examples=60)
@given(spellings())
def test_any_spelling_reads_back_the_same(tmp_path, spelling):
    data, signal, rate_hz = spelling
    (tmp_path / "file").write_bytes(data)
    found = read_sensor_file(tmp_path / "file")
    assert (found.samples, found.gaps) == (len(signal), ())
    assert found.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    assert found.start_time == pytest.approx(1.7e9, abs=1e-3)
    np.testing.assert_allclose(found.segments[0].signal, signal, atol=2e-6)


def wav_bytes():
    wavfile.write(out := io.BytesIO(), 512, np.arange(300, dtype=np.int16).reshape(-1, 3))
    return out.getvalue()


JUNK = [b"", b'"', b"\n", b",", b"\0", b"9" * 30, b"e999", b"-", b"nan", b"\xff\xfe", b":"]
DAMAGE = st.tuples(
    st.floats(0, 1), st.integers(0, 40), st.sampled_from(JUNK) | st.binary(max_size=9)
)


@settings(max_examples=80)
@given(
    spellings().map(lambda spelling: spelling[0]) | st.just(wav_bytes()),
    st.lists(DAMAGE, min_size=1, max_size=5),
    st.just(1.0) | st.floats(0, 1),
)
def test_damaged_bytes_give_samples_or_a_clear_error(tmp_path, data, damages, kept):
    for share, length, junk in damages:
        at = int(share * len(data))
        data = data[:at] + junk + data[at + length :]
    (tmp_path / "file").write_bytes(data[: int(kept * len(data))])
    faulthandler.dump_traceback_later(120, exit=True, file=2)
    try:
        try:
            read_text_table(tmp_path / "file")
        except AccbenchError as error:
            assert str(tmp_path / "file") in str(error)
        found = read_sensor_file(tmp_path / "file")
    except AccbenchError as error:
        assert str(tmp_path / "file") in str(error)
    else:
        assert found.samples > 0 and 0 < found.rate_hz < np.inf
        assert np.isfinite(found.mean_g).all()
        assert all(np.isfinite(segment.signal).all() for segment in found.segments)
    finally:
        faulthandler.cancel_dump_traceback_later()
