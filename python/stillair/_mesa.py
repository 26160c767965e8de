"""Keeps Mesa's false alarm out of logs."""

import os

from . import _native


def hush_mesa() -> None:
    """Turn off the layer that prints an error where there is no desktop session."""
    if _native.is_mesa_noisy():
        os.environ["NODEVICE_SELECT"] = "1"
