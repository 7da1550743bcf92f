"""The `diffbound` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the program on this process's arguments, and returns its exit status."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["diffbound", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
