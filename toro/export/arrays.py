"""Named arrays, for NumPy and for MATLAB."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.export.content import MARK, Content

_MAT_HEADER_BYTES, _LONGEST_MAT_NAME = 116, 63


def write_npz(content: Content, path: Path) -> None:
    """Write each array as GROUP.NAME, one at a time, so that a long history need not fit into memory."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.comment = MARK.encode()

        def add(name: str, array: NDArray[Any]) -> None:
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)

        units = {}
        for group, arrays in content.groups():
            for name, array in arrays.items():
                add(f"{group}.{name}" if group else name, array)
                units[name] = content.result.unit_of(name)
        add("units", np.array(list(units.items())))


def write_mat(content: Content, path: Path) -> None:
    """Write each group as a struct, in version 5 of the format."""
    from scipy.io import savemat

    with path.open("wb") as file:
        units: dict[str, str] = {}
        for group, arrays in content.groups():
            values = {_mat_name(name): _mat_value(array) for name, array in arrays.items()}
            savemat(
                file, {_mat_name(group): values} if group else values, long_field_names=True, oned_as="column"
            )
            units |= {_mat_name(name): content.result.unit_of(name) for name in arrays}
        savemat(file, {"units": units}, long_field_names=True)
        header = f"MATLAB 5.0 MAT-file, {MARK} in {file.tell()} bytes"  # MATLAB keeps it when it appends
        file.seek(0)
        file.write(header.ljust(_MAT_HEADER_BYTES).encode())


def _mat_name(name: str) -> str:
    name = re.sub(r"\W", "_", name, flags=re.ASCII)
    return (name if name[:1].isalpha() else f"x{name}")[:_LONGEST_MAT_NAME]


def _mat_value(array: NDArray[Any]) -> Any:
    """Texts become a cell array. Counts become doubles, since MATLAB rounds all arithmetic with an integer."""
    if array.dtype.kind == "U":
        return array.astype(object) if array.ndim else array.item()
    return array.astype(float) if array.dtype.kind in "iu" else array
