"""The `pprks` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and gives its exit status."""
    # The interpreter would hold a Ctrl-C back until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["pprks", *sys.argv[1:]], [sys.executable, "-m", "pprks"])


if __name__ == "__main__":
    sys.exit(main())
