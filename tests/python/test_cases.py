"""A case as a path or a dict, its settings, and the errors in them."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import stillair
from common import COMMAND, EXAMPLES, assert_same_flow, case, run

CAVITY = EXAMPLES / "cavity.toml"


def timeless(summary):
    return {key: value for key, value in summary.items() if key != "seconds"}


@pytest.mark.parametrize("example", ["helium-channel.toml", "journal/journal.toml"])
def test_a_solve_gives_the_summary_and_the_files_of_the_command(example):
    printed = run(COMMAND, "solve", EXAMPLES / example, "--set=fluid.mu=2e-5", "--json")
    solution = stillair.solve(EXAMPLES / example, set={"fluid.mu": 2e-5})
    assert timeless(solution.summary) == timeless(json.loads(printed.stdout))
    files = solution.write("own")
    assert sorted(file.name for file in files) == sorted(
        f.name for f in Path("out").iterdir()
    )
    for file in files:
        if file.name == "summary.json":
            assert json.loads(file.read_bytes()) == solution.summary
        else:
            assert file.read_bytes() == Path("out", file.name).read_bytes()


def test_a_dict_may_hold_numpys_values_and_any_names():
    name = 'côté "1".\x7f\n'
    lid = {"type": "wall", "where": "y > 0.999", "velocity": (Fraction(1, 2), 0)}
    box = {"min": np.zeros(2), "cells": np.array([6, 6], np.uint8)}
    box["max"] = (np.float32(1), np.array(1))
    found = stillair.solve(
        case(mesh={"box": box, "merge": np.False_}, boundary={name: lid}, solver={})
    )
    top = {"top": {"type": "wall", "velocity": [0.5, 0]}}
    assert_same_flow(found, stillair.solve(case(boundary=top)))
    assert found.summary["boundaries"][name]["area"] == pytest.approx(1)


@pytest.mark.parametrize(
    "key, value",
    [
        ("fluid.mu", -1),
        ("fluid.muu", 1),
        ("force.f", ["log(x - 2)", 0]),
        ("boundary.lid.type", "slip"),
        ("mesh.box.cells", [100000, 100000]),
        ("output.probes", [[5, 5]]),
    ],
)
def test_bad_settings_have_the_messages_of_the_command(key, value):
    told = run(
        COMMAND, "solve", CAVITY, "--set", f"{key}={json.dumps(value)}", status=2
    )
    with pytest.raises(stillair.InputError) as raised:
        stillair.solve(CAVITY, set={key: value})
    assert f"error: {raised.value}\n" == told.stderr


def circular():
    tables = {}
    tables["fluid"] = tables
    return tables


@pytest.mark.parametrize(
    "given, options, words",
    [
        (42, {}, "a path or a dict, not a value of type int"),
        ("absent.toml", {}, "absent.toml: cannot read"),
        ("a\0b", {}, "cannot read"),
        ("\ud800", {}, "no valid path"),
        ({}, {}, "the case: fluid.mu is missing"),
        (
            case(fluid={"mu": -1, "c": 1}),
            {},
            "must be positive, not -1\n  | fluid.mu = -1",
        ),
        (case(fluid={"mu": np.nan, "c": 1}), {}, "fluid.mu is not finite"),
        (case(fluid={"mu": 10**400, "c": 1}), {}, "fluid.mu is not finite"),
        (case(fluid={"mu": None}), {}, "fluid.mu must be a number"),
        (case(fluid={"mu": 1j}), {}, "not a value of type complex"),
        (case(fluid={"mu": "\udc80"}), {}, "fluid.mu is no valid text"),
        (case(fluid={(1, 2): 1}), {}, "a key of fluid must be text"),
        (case(fluid={"mu": abs, "c": 1}), {}, "a number or a formula, not a function"),
        (circular(), {}, "holds itself"),
        (case(), {"set": ["fluid.mu=1"]}, "set must be a dict"),
        (case(), {"set": {1: 1}}, "a key of set must be text"),
        (case(), {"mesh": 3.5}, "mesh must be a stillair.Mesh"),
        (case(), {"mesh": "absent.msh"}, "absent.msh: cannot read the mesh file"),
        (case(), {"backend": "cuda"}, "auto, gpu or cpu"),
        (case(), {"backend": None}, "backend must be text"),
        (case(), {"threads": 0}, "from 1 to 1024"),
        (case(), {"gpu_memory": -1}, "a positive size"),
    ],
)
def test_bad_input_is_named(given, options, words):
    for call in [stillair.solve, stillair.Solver]:
        with pytest.raises(stillair.InputError) as raised:
            call(given, **options)
        assert words in str(raised.value)


def test_each_other_failure_has_its_exception():
    with pytest.raises(stillair.DeviceError, match="1000 B"):
        stillair.solve(case(), backend="gpu", gpu_memory=1000)
    Path("file").touch()
    with pytest.raises(stillair.WriteError, match="file"):
        stillair.solve(case()).write("file/out")
    with pytest.raises(stillair.NotConverged) as raised:
        stillair.solve(case(), set={"solver.max_iterations": 2})
    last = raised.value.solution
    assert not last.summary["converged"] and np.isfinite(last.velocity).all()
    assert [file.name for file in last.write()] == ["summary.json"]
    assert last._repr_png_() is None
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    kinds = "InputError", "NotConverged", "DeviceError", "WriteError"
    assert all(issubclass(getattr(stillair, kind), stillair.Error) for kind in kinds)


def test_warnings_are_those_of_the_summary_and_point_at_the_caller():
    with pytest.warns(stillair.Warning) as heard:
        summary = stillair.solve(case(output={}), set={"constants.slip": 1}).summary
    assert {"unused", "knudsen"} <= {own.message.kind for own in heard}
    assert [(str(own.message), own.filename) for own in heard] == [
        (f"{own['text']} [{own['kind']}]", __file__) for own in summary["warnings"]
    ]
    # The tests' filter makes an error of it.
    with pytest.raises(stillair.Warning, match="constants.slip"):
        stillair.solve(case(), set={"constants.slip": 1})
