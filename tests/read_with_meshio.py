"""Reads stillair's VTU with meshio, and runs the manual's Python script.

Usage: read_with_meshio.py FOLDER_OF_THE_BINARY
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "commands.md"


def run(folder: str, *command: str) -> str:
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def check_fields(example: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run(folder, "stillair", "init", example)
        summary = json.loads(run(folder, "stillair", "solve", "case.toml", "--json"))
        fields = meshio.read(Path(folder, "out", "solution.vtu"))
        boundary = meshio.read(Path(folder, "out", "boundary.vtu"))
    dim = summary["dim"]
    corners = fields.points[fields.cells_dict["triangle" if dim == 2 else "tetra"]]
    edges = (corners[:, 1:] - corners[:, :1])[:, :, :dim]
    volumes = np.linalg.det(edges) / math.factorial(dim)
    assert len(volumes) == summary["cells"] and volumes.min() > 0
    assert math.isclose(volumes @ fields.cell_data["density"][0], summary["mass"])
    velocity = fields.point_data["velocity"]
    assert velocity.shape == (len(fields.points), 3)
    assert math.isclose(np.linalg.norm(velocity, axis=1).max(), summary["speed_max"])
    assert np.allclose(fields.point_data["speed"], np.linalg.norm(velocity, axis=1))
    assert fields.point_data["vorticity"].shape[1:] == (() if dim == 2 else (3,))
    assert sorted(fields.point_data["point_id"]) == list(range(len(fields.points)))
    assert sorted(fields.cell_data["cell_id"][0]) == list(range(len(volumes)))

    corners = boundary.points[boundary.cells_dict["line" if dim == 2 else "triangle"]]
    edges = corners[:, 1:] - corners[:, :1]
    areas = np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1))) / (dim - 1)
    forces = areas[:, None] * boundary.cell_data["traction"][0][:, :dim]
    for name, figures in summary["boundaries"].items():
        faces = boundary.cell_data["group"][0] == boundary.field_data[name]
        assert np.allclose(forces[faces].sum(0), figures["force"]), name


def check_quadratic_cells(example: str, *settings: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run(folder, "stillair", "init", example)
        overrides = [f"--set={setting}" for setting in ("scheme.order=2", *settings)]
        run(folder, "stillair", "solve", "case.toml", "--no-picture", *overrides)
        summary = json.loads(Path(folder, "out", "summary.json").read_bytes())
        fields = meshio.read(Path(folder, "out", "solution.vtu"))
    dim = summary["dim"]
    cells = fields.cells_dict["triangle6" if dim == 2 else "tetra10"]
    corners = fields.points[cells[:, : dim + 1]]
    edges = np.array([(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)][: 3 * dim - 3])
    assert np.allclose(fields.points[cells[:, dim + 1 :]], corners[:, edges].mean(2))
    speeds = np.linalg.norm(fields.point_data["velocity"], axis=1)
    assert math.isclose(speeds.max(), summary["speed_max"])
    # The means and the slopes give back the density at every corner.
    arms = corners - corners.mean(1, keepdims=True)
    rises = np.einsum("cik,ck->ci", arms, fields.cell_data["density_gradient"][0])
    density = fields.cell_data["density"][0][:, None] + rises
    assert math.isclose(density.min(), summary["density"]["min"])
    assert math.isclose(density.max(), summary["density"]["max"])
    at_points = np.hstack([density, density[:, edges].mean(2)]).ravel()
    means = np.bincount(cells.ravel(), at_points) / np.bincount(cells.ravel())
    assert np.allclose(fields.point_data["density"], means, rtol=1e-12)


def check_manual() -> None:
    script = MANUAL.read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    with tempfile.TemporaryDirectory() as folder:
        run(folder, "stillair", "init", "vortex")
        printed = run(folder, sys.executable, "-c", script)
    rows = np.array([line.split() for line in printed.splitlines()], dtype=float)
    # The vortex's density spans 1 / c, less a cell's height.
    assert len(rows) == 3 and np.allclose(rows[:, 0] * rows[:, 3], 1, rtol=0.1), printed


if __name__ == "__main__":
    binaries = str(Path(sys.argv[1]).resolve())
    os.environ["PATH"] = binaries + os.pathsep + os.environ["PATH"]
    check_fields("mountain")
    check_fields("hill-3d")
    check_quadratic_cells("vortex")
    check_quadratic_cells("hill-3d", "mesh.box.cells=[8,6,5]")
    check_manual()
    print("meshio reads the fields, and the manual's script runs")
