"""The case in a MATLAB .mat file (level 5, as `save -v6` and `-v7` write).

Only numbers, text and the struct around them are decoded, and every size is checked against the bytes
present. scipy.io.loadmat trusts the sizes that a file declares, so a damaged one can end the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from sclaed import size_limits
from sclaed_core.errors import InputError, listing
from ..file import File, check_bytes

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TEXT = {1: "latin-1", 2: "latin-1", 4: "utf-16-le", 16: "utf-8", 17: "utf-16-le", 18: "utf-32-le"}
_COMPRESSED, _CELL, _STRUCT, _CHAR, _NUMERIC = 15, 1, 2, 4, range(6, 16)
_MAX_VARIABLES = 10_000
_REMEDY = "Save it again in MATLAB or Octave with save('case.mat', 'mpc', '-v7')."


def _elements(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    """The type and bytes of each data element. An element of up to four bytes is packed into its 8-byte tag."""
    while len(data):
        kind, size = struct.unpack_from("<II", data)
        start = 8
        if kind >> 16:
            start, kind, size = 4, kind & 0xFFFF, kind >> 16
        if start + size > len(data):
            raise ValueError("cut short")
        yield kind, data[start : start + size]
        data = data[start + size + (0 if kind == _COMPRESSED else -(start + size) % 8) :]


def _header(data: memoryview) -> tuple[int, list[int], str, Iterator[tuple[int, memoryview]]]:
    """An array's class, shape and name, and the elements that follow them."""
    parts = _elements(data)
    (_, flags), (_, shape), (_, name) = islice(parts, 3)
    if flags[0] not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
        return 0, [], "", parts
    return flags[0], np.frombuffer(shape[:32], "<u4").tolist(), str(name, "latin-1"), parts


def _array(data: memoryview, in_cell: bool = False) -> Any:
    """Numbers as an array, text and cells of text as a list of strings, anything else as None."""
    if not data:
        return np.empty(0)
    kind, shape, _, parts = _header(data)
    if not (size := math.prod(shape)):
        return np.empty(0)
    if size > (10 * size_limits.MAX_BUSES if kind in (_CELL, _CHAR) else size_limits.MAX_TABLE_CELLS):
        raise ValueError("too large")
    if kind == _CELL and not in_cell:
        words = ["".join(_array(cell, in_cell=True)) for _, cell in islice(parts, size)]
        return np.array(words, dtype=object).reshape(shape, order="F").ravel().tolist()
    if kind == _CHAR:
        encoding, body = next(parts)
        text = str(body, _TEXT[encoding], "replace")
        return [text[row :: shape[0]] for row in range(shape[0])]
    if kind in _NUMERIC:
        encoding, body = next(parts)
        return np.frombuffer(body, "<" + _NUMBERS[encoding]).reshape(shape, order="F").astype(float)
    return None


def _variables(file: File) -> Iterator[memoryview]:
    """The bytes of each variable in the file, unpacked if compressed."""
    size = 0
    for kind, data in islice(_elements(memoryview(file.data)[128:]), _MAX_VARIABLES):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(data, size_limits.MAX_UNPACKED_BYTES - size + 1)
            size += len(unpacked)
            check_bytes(file.name, size, unpacked=True)
            _, data = next(_elements(memoryview(unpacked)))
        yield data


def read_mat(file: File, wanted: tuple[str, ...]) -> dict[str, Any]:
    """The fields of the struct that holds a case, or else the file's variables. Those not `wanted` are None."""
    if file.data[124:128] != b"\x00\x01IM":
        raise InputError(f"{file.name} is a kind of .mat file that is not read, such as -v7.3. {_REMEDY}")
    loose: dict[str, memoryview] = {}
    cases: dict[str, dict[str, memoryview]] = {}
    try:
        for data in _variables(file):
            kind, shape, name, parts = _header(data)
            loose[name] = data
            if kind == _STRUCT and math.prod(shape) == 1:
                (_, width), (_, names) = islice(parts, 2)
                keys = np.frombuffer(names, f"S{int.from_bytes(width, 'little')}")[:_MAX_VARIABLES].tolist()
                if b"bus" in keys:
                    cases[name] = {key.decode(): field for key, (_, field) in zip(keys, parts, strict=True)}
        if len(cases) > 1 and "mpc" not in cases:
            raise InputError(f"{file.name} holds several cases: {listing(list(cases))}. Save only one.")
        fields = cases.get("mpc") or next(iter(cases.values()), loose)
        return {key: _array(data) if key in wanted else None for key, data in fields.items()}
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, StopIteration, struct.error, zlib.error):
        raise InputError(f"{file.name} is damaged, or holds more than tables and text. {_REMEDY}") from None
