"""The release number, apart so that reading it imports nothing else."""

VERSION = "0.2.0"
FORMAT_VERSION = 1  # of stored results
STAMP = {"toro_version": VERSION, "format_version": FORMAT_VERSION}  # in every summary and manifest
