"""The `cgz` command."""

import signal
import sys

from cgz._native import run_as_process


def main() -> int:
    """Runs the command line, and gives its exit status."""
    # The command looks after signals itself.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_as_process(["cgz", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
