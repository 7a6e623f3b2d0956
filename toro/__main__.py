"""The `toro` command, and `python -m toro`."""

import gc
import os
import sys

from toro.cores import ONE_BLAS_THREAD

_COLLECTION_THRESHOLD = 20_000  # new objects; at Python's 700, it searches for cycles all through the imports


def main() -> None:
    for name, value in ONE_BLAS_THREAD.items():
        os.environ.setdefault(name, value)
    gc.set_threshold(_COLLECTION_THRESHOLD)
    from toro.cli.process import run_command_line

    status = run_command_line(sys.argv[1:])
    gc.freeze()  # or Python would search all that it has loaded for cycles, on leaving
    sys.exit(status)


if __name__ == "__main__":
    main()
