"""Time solves of 500,000 cells from Python, in turns with the compiled command.

The command counts with its own seconds of reading, set-up and solve. Python counts with
the wall time of a fresh process from its call to the last array. Prints the medians
over the pairs: the command's seconds, and each way's ratio to them.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import stillair
from numpy.typing import NDArray

BRICKS = {2: 500, 3: 44}
FORCE = ["y*y", "sin(3*x)", "x*y"]
WAYS = ["file", "arrays", "function"]


def force(points: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    x, y = points.T[:2]
    return (
        [y * y, np.sin(3 * x), x * y]
        if points.shape[1] == 3
        else [y * y, np.sin(3 * x)]
    )


def write_case(folder: Path, dim: int) -> None:
    box = f"min = {[0] * dim}, max = {[1] * dim}, cells = {[BRICKS[dim]] * dim}"
    (folder / "case.toml").write_text(
        f"mesh.box = {{ {box} }}\nfluid = {{ mu = 1, c = 100 }}\n"
        f"force.f = {FORCE[:dim]}\noutput.silence = ['reynolds', 'knudsen']\n"
    )
    solution = stillair.solve(folder / "case.toml", backend="cpu")
    np.savez(folder / "mesh.npz", points=solution.points, cells=solution.cells)


def time_here(way: str) -> float:
    arrays, solve, new_mesh = dict(np.load("mesh.npz")), stillair.solve, stillair.Mesh
    start = time.perf_counter()
    solution = solve(
        "case.toml",
        mesh=new_mesh(**arrays) if way == "arrays" else None,
        set={"force.f": force} if way == "function" else None,
        backend="cpu",
    )
    for name in ["summary", "points", "cells", "velocity", "density", "pressure"]:
        getattr(solution, name)
    return time.perf_counter() - start


def printed(folder: Path, *command: str | Path) -> Any:
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def race(binary: Path, folder: Path, pairs: int) -> dict[str, float]:
    options = "--backend=cpu", "--json", "--quiet", "--no-picture"
    figures: dict[str, list[float]] = {key: [] for key in ["seconds", *WAYS]}
    for _ in range(pairs):
        for way in WAYS:
            seconds = printed(folder, binary, "solve", "case.toml", *options)["seconds"]
            own = seconds["read"] + seconds["setup"] + seconds["solve"]
            ours = printed(folder, sys.executable, __file__, binary, f"--way={way}")
            figures["seconds"].append(own)
            figures[way].append(ours / own)
    return {key: round(statistics.median(own), 3) for key, own in figures.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the stillair to compare with")
    parser.add_argument("--pairs", type=int, default=15, help="for each way [15]")
    parser.add_argument("--way", choices=WAYS, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.way:
        print(time_here(given.way))
        return
    for dim in BRICKS:
        with tempfile.TemporaryDirectory() as folder:
            write_case(Path(folder), dim)
            figures = race(given.binary.resolve(), Path(folder), given.pairs)
        print(json.dumps({"dim": dim, **figures}), flush=True)


if __name__ == "__main__":
    main()
