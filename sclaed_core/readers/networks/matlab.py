"""The variables that a MATLAB case file defines, found without running it.

Cases are tables, often followed by arithmetic that converts kW or ohms. Both are understood. Any other
statement that could change the data is refused, since skipping it would give a different network.
"""

import ast
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError
from sclaed_core.limits import MAX_TABLE_CELLS

_MAX_STATEMENTS = 20_000
_MAX_STATEMENT_BYTES = 40 * 2**20
_COLUMN_NAMES = (
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "MODEL STARTUP SHUTDOWN NCOST COST",
    "PQ PV REF NONE",
    "PW_LINEAR POLYNOMIAL",
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "true": 1, "false": 0} | {
    word: number for names in _COLUMN_NAMES for number, word in enumerate(names.split(), 1)
}
_OPERATIONS: dict[object, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power},
    **{ast.USub: np.negative, ast.UAdd: np.positive},
    **{"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos, "abs": np.abs},
}

_STRING = r"""'(?<![\w)\]}.']')(?:[^'\n]|'')*+'|"[^"\n]*+\""""  # a quote after a value transposes it
_CONTINUED = "\v"  # stands for "..." and its line break, so that lines can still be counted
_COMMENT = re.compile(rf"{_STRING}|%\{{[ \t]*\n(?s:.*?)(?:%\}}|\Z)|%.*|#.*|\.\.\..*\n?")
_NESTED = re.compile(rf"{_STRING}|\[|\]|\(|\)|\{{|\}}")
_OUTERMOST = re.compile(rf"{_NESTED.pattern}|;|,|\n|\Z")
_HARMLESS = re.compile(r"(?s)end|endfunction|define_constants|clc|(disp|fprintf)\(.*|\[[\w\s,~]*\]\s*=\s*idx_\w+")
_FRESH_START = re.compile(r"clear( all)?|\w+\s*=\s*(struct(\(\))?|\[\])")
_ASSIGNMENT = re.compile(r"(?s)([A-Za-z][\w.]*+)\s*+(?:[({]([^=]*)[)}])?\s*=\s*(.+)")
_NUMBER = re.compile(r"[-+]?[\d.]++(e[-+]?\d++)?", re.IGNORECASE)
_INDEXED = re.compile(r"\b([A-Za-z]\w*+)\(([^(),\[]++|\s*+\[[^()\[\]]*+\]\s*+),([^()]++)\)")


def _uncomment(match: re.Match[str]) -> str:
    text = match[0]
    return text if text[0] in "'\"" else _CONTINUED if text[0] == "." else "\n" * text.count("\n")


def _statements(name: str, text: str) -> Iterator[tuple[int, str]]:
    """Each statement, without comments, and the line on which it starts."""
    text = _COMMENT.sub(_uncomment, text.replace("\r\n", "\n").replace("\r", "\n"))
    line, start, position, depth = 1, 0, 0, 0
    while start < len(text):
        match = (_NESTED if depth else _OUTERMOST).search(text, position)
        if match is None:
            raise InputError(
                f"{name}, line {line}: a bracket in '{_excerpt(text[start:])}' has no partner. "
                "Close it, or copy the file again if it was cut short."
            )
        position = match.end()
        depth += (match[0] in ("[", "(", "{")) - (match[0] in ("]", ")", "}"))
        if match[0] in (";", ",", "\n", ""):
            if statement := text[start : match.start()].strip():
                yield line, statement
            line += text.count("\n", start, position) + text.count(_CONTINUED, start, position)
            start = position


def _excerpt(statement: str) -> str:
    return " ".join(statement[:60].split())


def _index(text: str, size: int, values: dict[str, Any]) -> list[int]:
    """Positions for ':', '3', '2:5', 'end' or '[PD, QD]'."""
    positions: list[int] = []
    for part in re.findall(r"[^\s,\[\]]+", "1:end" if text.strip() == ":" else text):
        ends = [size if end == "end" else float(values.get(end, end)) for end in part.split(":", 1)]
        if not all(1 <= end <= size and end == int(end) for end in ends) or len(positions) > size:
            raise ValueError(part)
        positions += range(int(ends[0]) - 1, int(ends[-1]))
    return positions


def _cells(table: Floats, rows: str, columns: str, values: dict[str, Any]) -> Any:
    return np.ix_(_index(rows, table.shape[0], values), _index(columns, table.shape[1], values))


def _arithmetic(text: str, values: dict[str, Any]) -> Any:
    """Numbers, variables and parts of tables under _OPERATIONS. The syntax tree is walked, never run."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as number):
                return np.float64(number)
            case ast.Name(word) if isinstance(values[word], int | float | np.ndarray):
                return np.array(values[word], dtype=float)
            case ast.Call(ast.Name(word), [ast.Constant(str(rows)), ast.Constant(str(columns))]):
                return values[word][_cells(values[word], rows, columns, values)]
            case ast.Call(ast.Name(word), [argument]):
                return _OPERATIONS[word](value(argument))
            case ast.UnaryOp(operator, operand):
                return _OPERATIONS[type(operator)](value(operand))
            case ast.BinOp(left, operator, right):
                a, b = value(left), value(right)
                if np.shape(a) == np.shape(b) or 1 in (np.size(a), np.size(b)):
                    return _OPERATIONS[type(operator)](a, b)
        raise ValueError(text)

    # MATLAB reads a^b^c from the left and Python from the right.
    if len(text) > 500 or re.search(r"\^[^+*/]*\^", text):
        raise ValueError(text)
    text = _INDEXED.sub(r'\1("\2", "\3")', " ".join(text.split()))
    with np.errstate(all="ignore"):
        return value(ast.parse(re.sub(r"\.(?=[*/^])", "", text).replace("^", "**"), mode="eval").body)


_NOT_UNDERSTOOD = (ValueError, LookupError, TypeError, AttributeError, SyntaxError, OverflowError)


def _matrix(place: str, body: str, values: dict[str, Any]) -> Floats:
    rows = [row for line in body.replace(",", " ").replace(";", "\n").split("\n") if (row := line.split())]
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{place}: row {number} has {len(row)} values but row 1 has {len(rows[0])}. "
                "Give every row the same columns, with a point as the decimal mark."
            )
    try:
        return np.array(rows, dtype=float, ndmin=2)
    except ValueError:
        table = np.empty((len(rows), len(rows[0])))
    for i, j in np.ndindex(table.shape):
        try:
            cell = rows[i][j]
            table[i, j] = float(cell) if _NUMBER.fullmatch(cell) else _arithmetic(cell, values).item()
        except _NOT_UNDERSTOOD:
            raise InputError(
                f"{place}: row {i + 1}, column {j + 1} holds '{_excerpt(rows[i][j])}'. Write a number there."
            ) from None
    return table


def _value(place: str, text: str, values: dict[str, Any]) -> Any:
    if re.fullmatch(rf"{_STRING}|\{{(?:{_STRING}|[\s;,]++)*+\}}'?", text):
        return [word[1:-1].replace("''", "'") for word in re.findall(_STRING, text)]
    if text[0] + text[-1] == "[]":
        return _matrix(place, text[1:-1], values)
    return _arithmetic(text, values)


def read_variables(name: str, text: str, wanted: tuple[str, ...]) -> dict[str, Any]:
    """The file's variables and the fields of its struct, as arrays or lists of strings."""
    values: dict[str, Any] = dict(_CONSTANTS)
    struct, skipping, cells = "mpc", 0, 0
    for count, (line, source) in enumerate(_statements(name, text)):
        if count > _MAX_STATEMENTS or cells > MAX_TABLE_CELLS or len(source) > _MAX_STATEMENT_BYTES:
            raise InputError(
                f"{name}, line {line} passes the limit of {_MAX_STATEMENTS:,} statements, "
                f"{MAX_TABLE_CELLS:,} numbers or {_MAX_STATEMENT_BYTES // 2**20} MB in one table. "
                "Save only the case, with savecase."
            )
        keyword = source[:9].replace("(", " ").replace("[", " ").partition(" ")[0]
        if keyword == "function" and count == 0:
            struct = header[1] if (header := re.match(r"function[\s\[]+(\w+)[\s\]]*=", source)) else struct
            continue
        if skipping and not keyword.startswith("else"):
            skipping += (keyword in ("if", "for", "while", "switch", "try")) - (keyword == "end")
            continue
        if keyword in ("function", "return"):
            break
        # Fields get a prefix of their own, so that a variable `bus` is not taken for `mpc.bus`.
        statement = source.replace(f"{struct}.", "mpc__")
        target = struct
        try:
            if len(values) == len(_CONSTANTS) and _FRESH_START.fullmatch(statement):
                continue
            if keyword == "if":
                skipping = int(not _arithmetic(statement[2:], values))
            elif match := _ASSIGNMENT.fullmatch(statement):
                target, index, right = match.groups()
                value = _value(f"{name}, {target.removeprefix('mpc__')} table (line {line})", right, values)
                cells += getattr(value, "size", 0)
                if index is None and target != struct:
                    values[target] = value
                elif (part := _INDEXED.fullmatch(f"t({index})")) and not isinstance(value, list):
                    values[target][_cells(values[target], part[2], part[3], values)] = value
                    cells += len(values[target])
                else:
                    raise ValueError(statement)
            elif not _HARMLESS.fullmatch(statement):
                raise ValueError(statement)
        except _NOT_UNDERSTOOD as error:
            if target != struct and target.removeprefix("mpc__") not in wanted:
                values[target] = None  # it matters only if a later statement needs it
            elif isinstance(error, InputError):
                raise
            else:
                raise InputError(
                    f"{name}, line {line}: '{_excerpt(source)}' is MATLAB code that may change the case, and "
                    "it is not run here. Remove it, or load the case in MATPOWER and save it with savecase."
                ) from None
    fields = {key.removeprefix("mpc__"): value for key, value in values.items() if key.startswith("mpc__")}
    return fields or values  # version 1 cases have no struct
