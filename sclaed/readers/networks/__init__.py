"""Reads network files. Each format becomes a `Case`, which `build_grid` checks and turns into a `Grid`."""

import re

import numpy as np

from sclaed_core import InputError
from sclaed_core.grid.grid import Grid
from ..file import File, decode_text
from .build import build_grid
from .case import Case, NoNetwork
from .mat import read_mat
from .matlab import read_variables
from .matpower import FIELDS, matpower_case
from .pandapower import pandapower_case


def _case(file: File, read_storage: bool) -> Case:
    """Read the file in the format that its content shows. The suffix is a second clue, since files get renamed."""
    name = file.name
    suffix = file.name.lower().rpartition(".")[2]
    if suffix == "mat" or (file.data.startswith(b"MATLAB ") and file.data[126:128] in (b"IM", b"MI")):
        return matpower_case(name, read_mat(file, FIELDS))
    unknown = NoNetwork(f"{name} is not in a supported network format.")
    if re.fullmatch("p|pkl|pickle|sav|pwb|xlsx|zip", suffix):
        raise unknown
    try:
        text, notes = decode_text(file)
    except InputError as error:
        raise NoNetwork(error) from None
    if not (start := text.lstrip()[:200]):
        raise NoNetwork(f"{name} is empty.")
    if start.startswith("{"):
        case = pandapower_case(name, text, read_storage)
    elif suffix == "raw" or re.match(r"@!|[01][\s,]+\d", start):
        from .psse import psse_case  # only this format needs to load powerio

        case = psse_case(name, text)
    elif suffix == "m" or re.search(r"\bbaseMVA\s*=", text):
        case = matpower_case(name, read_variables(name, text, FIELDS))
    else:
        raise unknown
    case.notes.extend(notes)
    return case


def read_case(file: File, read_storage: bool = False) -> Grid:
    """The connected, in-service grid in a MATPOWER, PSS/E RAW or pandapower file.

    With `read_storage`, pandapower's storage keeps its energy limits.
    """
    with np.errstate(all="ignore"):  # values that are not finite are refused later, with their place in the file
        return build_grid(_case(file, read_storage))
