"""The exceptions, and the category of the warnings."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._solution import Solution


class Error(Exception):
    """Any failure of stillair. Its message is that of the `stillair` command."""

    __module__ = "stillair"


class InputError(Error, ValueError):
    """Bad input, or a problem that has no answer."""

    __module__ = "stillair"


class NotConverged(Error):
    """The iteration did not reach the tolerance."""

    __module__ = "stillair"

    solution: Solution
    """The last finite iterate. It stays in the process that has solved."""

    def __reduce__(self) -> tuple[type[NotConverged], tuple[object, ...]]:
        return NotConverged, self.args


class DeviceError(Error):
    """The GPU is missing, too small or lost, or the threads cannot start."""

    __module__ = "stillair"


class WriteError(Error, OSError):
    """A file could not be written. An earlier result is untouched."""

    __module__ = "stillair"


class Warning(UserWarning):
    """A doubt about the mesh, the problem or the answer."""

    __module__ = "stillair"

    kind: str
    """What it is about, as `output.silence` names it."""
