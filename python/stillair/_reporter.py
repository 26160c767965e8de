"""Progress, notes and warnings of a solve. All are told on the caller's thread."""

import inspect
import logging
import os
import sys
import time
import warnings
from contextlib import suppress
from importlib import import_module
from typing import Any, ClassVar

from ._errors import Warning

# Seconds between two lines of progress in a log.
LOG_PAUSE = 5.0


class Reporter:
    """Hears the compiled module, and shows no progress."""

    def __init__(self) -> None:
        self.start = time.monotonic()

    def show(self, status: str) -> None:
        """Called ten times a second with what the run is doing."""

    def close(self, status: str) -> None:
        """Called once, with how the run has ended."""

    def note(self, text: str) -> None:
        logging.getLogger("stillair").info("%s", text)

    def warn(self, text: str, kind: str) -> None:
        warning = Warning(text)
        warning.kind = kind
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(warning, stacklevel=level)

    def line(self, status: str) -> str:
        return f"[{time.monotonic() - self.start:6.1f} s] {status}"


class Terminal(Reporter):
    """One line, which is redrawn and at last erased."""

    width = 0

    def draw(self, line: str) -> None:
        if line or self.width:
            write(f"\r{line:{self.width}}\r")
        self.width = len(line)

    def show(self, status: str) -> None:
        self.draw(self.line(status))

    def close(self, status: str) -> None:
        self.draw("")

    def warn(self, text: str, kind: str) -> None:
        self.draw("")
        super().warn(text, kind)


class Log(Reporter):
    """A line now and then, and one at the end."""

    due = 0.0

    def show(self, status: str) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + LOG_PAUSE
            self.close(status)

    def close(self, status: str) -> None:
        write(f"{self.line(status)}\n")


class Notebook(Reporter):
    """One line of output, which all solves of a cell update. Quick ones leave none."""

    cell: ClassVar[int | None] = None
    handle: ClassVar[Any] = None

    def show(self, status: str) -> None:
        output = {"text/plain": self.line(status)}
        if Notebook.cell == shell().execution_count:
            Notebook.handle.update(output, raw=True)
        else:
            display = import_module("IPython.display").display
            Notebook.handle = display(output, raw=True, display_id=True)
            Notebook.cell = shell().execution_count

    def close(self, status: str) -> None:
        if Notebook.cell == shell().execution_count:
            self.show(status)


def write(text: str) -> None:
    # A stream that is missing or closed is no reason to end a solve.
    with suppress(AttributeError, OSError, ValueError):
        sys.stderr.write(text)
        sys.stderr.flush()


def shell() -> Any:
    """IPython's, if that is running."""
    ipython = sys.modules.get("IPython")
    return ipython.get_ipython() if ipython else None


def is_terminal() -> bool:
    with suppress(AttributeError, ValueError):
        return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    return False


def reporter(progress: bool | None) -> Reporter:
    """By default, only a terminal and a notebook show progress."""
    if progress is not None and not progress:
        return Reporter()
    if hasattr(shell(), "kernel"):
        return Notebook()
    if is_terminal():
        return Terminal()
    return Log() if progress else Reporter()
