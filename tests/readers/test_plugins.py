"""Readers from other packages, their scaffold and their checks."""

import json
import runpy
from types import SimpleNamespace

import numpy as np
import pytest

import accbench
import device_files as made
from accbench import AccbenchError, Component, SampleBlock, Samples, hookimpl, read_sensor_file
from accbench.testing import check_reader
from accbench.testing.scaffold import scaffold

TABLE = "time,x,y,z\n" + "".join(f"{n / 25},0.1,-0.9,0.3\n" for n in range(99))


def plugin(reader):
    return SimpleNamespace(
        __name__="mine", accbench_readers=hookimpl(lambda: [Component("mine", reader)])
    )


class Takeover:
    def recognises(self, file):
        return file.text.startswith("time,x")

    def read(self, file):
        file.guess("It is upright.")
        rows = np.tile([0.0, 1.0, 0.0], (50, 1))
        return Samples([SampleBlock(rows, labels=["talk"] * 25 + [None] * 25)], "g", 10)

    def example(self):
        return TABLE.encode()


class Broken(Takeover):
    def recognises(self, file):
        raise KeyError("oops")


class Misshapen(Takeover):
    def read(self, file):
        return Samples([SampleBlock(np.ones((3, 50)))], "g", 10)


@pytest.fixture
def table(tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    return tmp_path / "a.csv"


def test_a_plugin_s_reader_comes_first_unless_another_is_named(table, cli):
    with accbench.use_plugin(plugin(Takeover)):
        found = read_sensor_file(table)
        assert read_sensor_file(table, reader="table").samples == 99
        listed = [row["name"] for row in json.loads(cli("list", "readers", "--json").out)]
    assert (found.reader, found.samples, found.guesses) == ("mine", 50, ("It is upright.",))
    assert found.segments[0].labels == (accbench.Interval(0, 2.5, "talk"),)
    assert {"mine", "table", "axivity-cwa"} <= set(listed)
    with pytest.raises(AccbenchError, match="'edf' does not recognise"):
        read_sensor_file(table, reader="edf")


def test_a_broken_reader_disables_itself_alone(table):
    with accbench.use_plugin(plugin(Broken)):
        found = read_sensor_file(table)
    assert found.reader == "table" and "'mine' was passed over" in found.warnings[0]


def test_a_reader_s_own_fault_names_the_reader(table):
    with (
        accbench.use_plugin(plugin(Misshapen)),
        pytest.raises(AccbenchError, match=r"'mine'.*\(3, 50\)"),
    ):
        read_sensor_file(table)


def test_the_scaffolded_reader_conforms(tmp_path):
    folder = scaffold("my-sensor", "reader", tmp_path)
    check_reader(runpy.run_path(folder / "accbench_my_sensor" / "__init__.py")["Reader"]())


class Fragile:
    def recognises(self, file):
        return file.head.startswith(b"F")

    def read(self, file):
        values = np.frombuffer(file.read(1 << 20)[1:], "<i2").reshape(-1, 3)
        return Samples([SampleBlock(values)], "256/g", 25)

    def example(self):
        return b"F" + made.counts(100).tobytes()


@pytest.mark.parametrize(
    ("reader", "check"), [(Takeover, "recognition"), (Fragile, "damage"), (Misshapen, "shapes")]
)
def test_the_checks_catch_a_faulty_reader(reader, check):
    with pytest.raises(AssertionError, match=f"\n{check}: "):
        check_reader(reader())


def test_a_bundled_reader_is_checked_on_a_given_file(cli, tmp_path):
    (tmp_path / "a.cwa").write_bytes(made.cwa(made.counts(600)))
    done = cli("plugin", "check", "axivity-cwa", "--file", tmp_path / "a.cwa", "--json")
    assert [outcome["state"] for outcome in json.loads(done.out)] == ["passed"] * 4
