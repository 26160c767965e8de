"""Progress and results in a terminal, a log and a notebook."""

import base64
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import stillair
from common import ENDLESS, case
from jupyter_client.manager import KernelManager

SOLVE = f"import stillair; stillair.solve({case(**ENDLESS)})"


def test_a_terminal_gets_one_line_which_ctrl_c_erases():
    screen, terminal = pty.openpty()
    handled = "import signal; signal.signal(2, signal.default_int_handler)\n"
    command, seen = [sys.executable, "-c", handled + SOLVE], b""
    with subprocess.Popen(command, stderr=terminal, env={"TERM": "xterm"}) as child:
        os.close(terminal)
        while seen.count(b"residual") < 2:
            seen += os.read(screen, 4096)
        child.send_signal(signal.SIGINT)
        while b"KeyboardInterrupt" not in seen:
            seen += os.read(screen, 4096)
    progress = seen.partition(b"Traceback")[0]
    assert b"s] solve: step" in progress and b"\n" not in progress
    assert progress.endswith(b"    \r")


def test_a_log_gets_progress_only_if_it_is_asked_for(capfd):
    stillair.solve(case(bricks=150))
    assert capfd.readouterr() == ("", "")
    stillair.solve(case(), progress=True)
    assert capfd.readouterr().err.endswith(" s] solved\n")


def test_a_notebook_shows_progress_can_interrupt_and_shows_the_picture():
    kernel, shown = KernelManager(transport="ipc", ip="kernel"), {}

    def hear(message):
        kind = message["msg_type"]
        if kind == "update_display_data" and kind not in shown:
            kernel.interrupt_kernel()
        shown.setdefault(kind, []).append(message["content"])

    kernel.start_kernel()
    try:
        client = kernel.client()
        client.start_channels()
        client.wait_for_ready(120)
        for cell in [SOLVE, f"stillair.solve({case()}, progress=False)"]:
            client.execute_interactive(
                cell, output_hook=hear, stop_on_error=False, timeout=120
            )
        client.stop_channels()
    finally:
        kernel.shutdown_kernel(now=True)

    assert len(shown["display_data"]) == 1
    assert shown["update_display_data"][-1]["data"]["text/plain"].endswith("stopped")
    assert [error["ename"] for error in shown["error"]] == ["KeyboardInterrupt"]
    result = shown["execute_result"][0]["data"]
    stillair.solve(case()).write()
    picture = Path("out/solution.png").read_bytes()
    assert base64.b64decode(result["image/png"]) == picture
    assert base64.b64encode(picture).decode() in result["text/html"]
    assert "converged" in result["text/html"].partition("<pre>")[2]
