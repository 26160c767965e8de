"""What the wheel installs, and the examples and the manual that use it."""

import doctest
import inspect
import re
import runpy
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
import stillair
from common import COMMAND, EXAMPLES, ROOT, run


def test_the_wheel_is_abi3_with_types_and_needs_numpy_alone():
    wheel = metadata.distribution("stillair")
    assert "-abi3-" in wheel.read_text("WHEEL")
    assert [re.match(r"\w+", need)[0] for need in wheel.requires] == ["numpy"]
    assert {"py.typed", "_native.pyi"} <= {file.name for file in wheel.files}
    assert run(COMMAND, "--version").stdout == f"stillair {stillair.__version__}\n"


def test_every_public_name_has_a_docstring():
    for name in stillair.__all__:
        own = getattr(stillair, name)
        members = [getattr(own, key) for key in vars(own) if not key.startswith("_")]
        assert all(inspect.getdoc(each) for each in [own, *members]), name
    assert doctest.testmod(stillair) == (0, 3)


def test_the_command_starts_without_numpy_and_is_quiet_on_a_gpu(monkeypatch):
    monkeypatch.delenv("NODEVICE_SELECT", raising=False)
    done = run(sys.executable, "-X", "importtime", "-m", "stillair", "devices")
    assert "numpy" not in done.stderr and "error:" not in done.stderr
    assert "llvmpipe" in done.stdout or sys.platform != "linux"


def test_the_command_saves_its_state_on_ctrl_c():
    run(COMMAND, "init", "cavity")
    endless = "solver={method='fixed-point', tau=1e-12, max_iterations=2e9}"
    command = [COMMAND, "solve", "case.toml", "--set", endless]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        next(line for line in child.stderr if "residual" in line)
        child.send_signal(signal.SIGINT)
        told = child.stderr.read()
    assert child.returncode == 130 and "Traceback" not in told
    assert Path("out/state.ckpt").exists()


def test_the_fit_finds_the_coefficient_of_its_data(capsys):
    runpy.run_path(EXAMPLES / "fit_accommodation.py")
    sigma, error = map(float, re.findall(r"[\d.]+", capsys.readouterr().out))
    assert 0.001 < error < 0.005 and abs(sigma - 0.85) < 2 * error


def test_the_bearing_has_sommerfelds_load_until_the_gas_compresses(capsys, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    runpy.run_path(EXAMPLES / "bearing_load.py")
    _, theory, slow, _, fast = np.loadtxt(capsys.readouterr().out.splitlines()).T
    assert len(slow) == 8 and slow == pytest.approx(theory, rel=0.01)
    assert (fast < 0.7 * slow).all() and (np.diff(fast) > 0).all()
    assert Path("bearing_load.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "page, example", [("README.md", "mountain"), ("docs/python.md", "cavity")]
)
def test_the_manuals_code_runs(page, example):
    run(COMMAND, "init", example)
    blocks = re.findall(
        "```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL
    )
    names = {}
    exec("\n".join(blocks), names)  # noqa: S102
    assert names["solution"].summary["converged"]
