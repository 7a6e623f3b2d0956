"""The `toro` command, and `python -m toro`."""

import os
import sys

from toro.cores import ONE_BLAS_THREAD


def main() -> None:
    for name, value in ONE_BLAS_THREAD.items():
        os.environ.setdefault(name, value)
    from toro.cli.process import run_command_line

    sys.exit(run_command_line(sys.argv[1:]))


if __name__ == "__main__":
    main()
