"""Time solves of 500,000 cells from Python, in turns with the compiled command.

The command counts with its own seconds of reading, set-up and solve. Python counts with
the wall time of a fresh process from its call to the last array. Prints the command's
seconds and each way's ratio to them. Each time is the mean of the quickest third of its
runs, since a shared machine only ever adds time.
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
# Each force is a formula for the command, and a function for Python.
CHEAP = {2: ["y*y", "0"], 3: ["y*y", "0", "0"]}
WAVY = {2: ["y*y", "sin(3*x)"], 3: ["y*y", "sin(3*x)", "x*y"]}
WAYS = {"file": WAVY, "arrays": WAVY, "cheap function": CHEAP, "wavy function": WAVY}


def cheap(points: NDArray[np.float64]) -> list[Any]:
    return [points[:, 1] ** 2, 0.0, 0.0][: points.shape[1]]


def wavy(points: NDArray[np.float64]) -> list[Any]:
    x, y = points.T[:2]
    plane = [y * y, np.sin(3 * x)]
    return [*plane, x * y] if points.shape[1] == 3 else plane


FUNCTIONS = {"cheap function": cheap, "wavy function": wavy}


def write_case(folder: Path, dim: int) -> None:
    box = f"min = {[0] * dim}, max = {[1] * dim}, cells = {[BRICKS[dim]] * dim}"
    (folder / "case.toml").write_text(
        f"mesh.box = {{ {box} }}\nfluid = {{ mu = 1, c = 100 }}\n"
        f"force.f = {WAVY[dim]}\noutput.silence = ['reynolds', 'knudsen']\n"
    )
    solution = stillair.solve(folder / "case.toml", backend="cpu")
    np.savez(folder / "mesh.npz", points=solution.points, cells=solution.cells)


def time_here(way: str) -> float:
    arrays, solve, new_mesh = dict(np.load("mesh.npz")), stillair.solve, stillair.Mesh
    start = time.perf_counter()
    solution = solve(
        "case.toml",
        mesh=new_mesh(**arrays) if way == "arrays" else None,
        set={"force.f": FUNCTIONS[way]} if way in FUNCTIONS else None,
        backend="cpu",
    )
    for name in ["summary", "points", "cells", "velocity", "density", "pressure"]:
        getattr(solution, name)
    return time.perf_counter() - start


def printed(folder: Path, *command: str | Path) -> Any:
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def time_command(binary: Path, folder: Path, force: list[str]) -> float:
    options = "--backend=cpu", "--json", "--quiet", "--no-picture"
    setting = f"--set=force.f={force}"
    summary = printed(folder, binary, "solve", "case.toml", setting, *options)
    return float(sum(summary["seconds"][key] for key in ["read", "setup", "solve"]))


def undisturbed(seconds: list[float]) -> float:
    return statistics.mean(sorted(seconds)[: len(seconds) // 3 or 1])


def race(binary: Path, folder: Path, dim: int, pairs: int) -> None:
    for way, force in WAYS.items():
        command, package = [], []
        for _ in range(pairs):
            command.append(time_command(binary, folder, force[dim]))
            package.append(printed(folder, sys.executable, __file__, binary, way))
        seconds = undisturbed(command)
        ratio = undisturbed(package) / seconds
        print(f"{dim}D, {way}: {ratio:.3f} of {seconds:.2f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the stillair to compare with")
    parser.add_argument("--pairs", type=int, default=21, help="for each way [21]")
    parser.add_argument("way", nargs="?", choices=WAYS, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.way:
        print(time_here(given.way))
        return
    for dim in BRICKS:
        with tempfile.TemporaryDirectory() as folder:
            write_case(Path(folder), dim)
            race(given.binary.resolve(), Path(folder), dim, given.pairs)


if __name__ == "__main__":
    main()
