"""The `stillair` command."""

import signal
import sys

from . import _native
from ._mesa import hush_mesa


def main() -> int:
    """Run the command on `sys.argv`, and give its exit status."""
    hush_mesa()
    # Python's handler would wait for the command to end.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["stillair", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
