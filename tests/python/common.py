"""Cases, meshes and ways to run programs."""

import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
FORMATS = ROOT / "tests" / "data" / "formats"
COMMAND = Path(sys.executable).with_name("stillair")

# The paper's iteration with so short a step goes on for ever.
ENDLESS = {
    "solver": {"method": "fixed-point", "tau": 1e-12, "max_iterations": 2_000_000_000}
}


def case(dim=2, bricks=6, **tables):
    """A stirred box. Its tables are replaced by those given."""
    return {
        "mesh": {"box": {"min": [0] * dim, "max": [1] * dim, "cells": [bricks] * dim}},
        "fluid": {"mu": 1, "c": 20},
        "force": {"f": ["y*y", "sin(3*x)", "x*y"][:dim]},
        "output": {"silence": ["reynolds", "knudsen", "unresolved", "reading"]},
        **tables,
    }


def square(bricks=6):
    """The points, the cells and the top's edges of `case`'s box, in a random order."""
    line, rng = np.linspace(0, 1, bricks + 1), np.random.default_rng(1)
    index = rng.permutation(len(line) ** 2).reshape(len(line), -1)
    points = np.empty((index.size, 2))
    points[index] = np.stack(np.meshgrid(line, line), axis=-1)
    low, high = index[:-1], index[1:]
    corners = [
        low[:, :-1],
        low[:, 1:],
        high[:, 1:],
        low[:, :-1],
        high[:, 1:],
        high[:, :-1],
    ]
    cells = rng.permuted(np.stack(corners, axis=-1).reshape(-1, 3), axis=1)
    top = np.column_stack([index[-1, :-1], index[-1, 1:]])
    return points, rng.permutation(cells), top


def run(*command, status=0):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done


def assert_close(found, expected, share=1e-6):
    """Each value is right to this share of the largest."""
    assert np.shape(found) == np.shape(expected) and np.abs(expected).max() > 0
    assert np.abs(np.subtract(found, expected)).max() <= share * np.abs(expected).max()


def assert_same_flow(found, expected, share=1e-6):
    assert_close(found.velocity, expected.velocity, share)
    assert_close(found.pressure_deviation, expected.pressure_deviation, share)
