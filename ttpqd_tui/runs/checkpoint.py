"""A search's state in a zip file: a JSON tree, and an .npy member for each of its arrays."""

import errno
import json
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from engine.arrays import Stack, State
from instances.files.faults import FileFault, Unreadable
from instances.files.storage import check_version

FORMAT = 3
_TREE, _ARRAY = "state.json", "$array"


def _write_stack(file: IO[bytes], stack: Stack) -> None:
    header = np.lib.format.header_data_from_array_1_0(first := stack.rows[0])
    np.lib.format.write_array_header_1_0(file, header | {"shape": (len(stack.rows), len(first))})
    for row in stack:
        file.write(row.tobytes())


def write_checkpoint(file: IO[bytes], state: State) -> None:
    with zipfile.ZipFile(file, "w") as archive:

        def encode(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            name = f"{len(archive.filelist)}.npy"
            with archive.open(name, "w", force_zip64=True) as member:
                if isinstance(value, Stack):
                    _write_stack(member, value)
                else:
                    np.lib.format.write_array(member, value, allow_pickle=False)
            return {_ARRAY: name}

        archive.writestr(_TREE, json.dumps({"format": FORMAT, **state}, default=encode))


def read_checkpoint(path: Path) -> State:
    """Zip's checksums find any damage."""
    try:
        with zipfile.ZipFile(path) as archive:

            def decode(node: dict[str, Any]) -> Any:
                if _ARRAY not in node:
                    return node
                with archive.open(node[_ARRAY]) as member:
                    array = np.lib.format.read_array(member, allow_pickle=False)
                    member.read()  # the checksum is tested at the member's end
                    return array

            state = json.loads(archive.read(_TREE), object_hook=decode)
    except Exception as error:  # a damaged zip or array header fails in a dozen ways
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise Unreadable(path, f"cannot be read: {error.strerror}") from None
        raise FileFault(path, "the checkpoint is damaged") from None
    return check_version(path, state, FORMAT)
