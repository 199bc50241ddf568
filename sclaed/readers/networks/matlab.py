"""The variables that a MATLAB case file defines, found without running it.

Cases are tables, often followed by arithmetic that converts kW or ohms. Both are understood. Any other
statement that could change the data is refused, since skipping it would give a different network.
"""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from sclaed.size_limits import MAX_TABLE_CELLS
from sclaed_core import InputError
from sclaed_core.arrays import Floats
from .matlab_statements import STRING, excerpt, statements

Variables = dict[str, Any]  # by name: a number, an array, a list of strings, or None if it was not understood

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
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.MatMult: np.multiply,  # stands for .*
    ast.FloorDiv: np.divide,  # stands for ./
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "acos": np.arccos,
    "abs": np.abs,
}

_HARMLESS = re.compile(r"(?s)define_constants|clc|(disp|fprintf)\(.*\)|\[[\w\s,~]*\]\s*=\s*idx_\w+")
_RUNS_TEXT = re.compile(r"\b(eval\w*|feval|assignin)\s*\(")
_ENDS = {"if": "endif", "for": "endfor", "while": "endwhile", "switch": "endswitch", "try": "end_try_catch"}
_FRESH_START = re.compile(r"clear( all)?|\w+\s*=\s*(struct(\(\))?|\[\])")
_ASSIGNMENT = re.compile(r"(?s)([A-Za-z][\w.]*+)\s*+(?:[({]([^=]*)[)}])?\s*=\s*(.+)")
_NUMBER = re.compile(r"[-+]?[\d.]++(e[-+]?\d++)?", re.IGNORECASE)
_INDEXED = re.compile(r"\b([A-Za-z]\w*+)\(([^(),\[]++|\s*+\[[^()\[\]]*+\]\s*+),([^()]++)\)")


def _index(text: str, size: int, values: Variables) -> list[int]:
    """The positions, from 0, that a MATLAB index such as ':', '3', '2:5', 'end' or '[PD, QD]' selects."""
    if "[" not in text and len(text.split()) > 1:  # 'PD +1' is a sum, not a list
        raise ValueError(text)
    positions: list[int] = []
    for part in re.findall(r"[^\s,\[\]]+", "1:end" if text.strip() == ":" else text):
        ends = [size if end == "end" else float(values.get(end, end)) for end in part.split(":", 1)]
        if not all(1 <= end <= size and end == int(end) for end in ends) or len(positions) > size:
            raise ValueError(part)
        positions += range(int(ends[0]) - 1, int(ends[-1]))
    return positions


def _cells(table: Floats, rows: str, columns: str, values: Variables) -> Any:
    return np.ix_(_index(rows, table.shape[0], values), _index(columns, table.shape[1], values))


def _arithmetic(text: str, values: Variables) -> Any:
    """The value of an expression of numbers, variables, parts of tables and _OPERATIONS.

    The syntax tree is walked here, so no text from the file is ever executed.
    """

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
                has_scalar = 1 in (a.size, b.size)
                # Between matrices, *, / and ^ are linear algebra, which is not supported.
                cellwise = {
                    ast.Mult: has_scalar,
                    ast.Div: b.size == 1,
                    ast.Pow: a.size == b.size == 1 or not re.search(r"(?<!\.)\^", text),
                }.get(type(operator), True)
                if cellwise and (a.shape == b.shape or has_scalar):
                    return _OPERATIONS[type(operator)](a, b)
        raise ValueError(text)

    # MATLAB reads a^b^c from the left and Python from the right.
    if len(text) > 500 or re.search(r"\^[^+*/]*\^|\*\*|//|@", text):
        raise ValueError(text)
    text = _INDEXED.sub(r'\1("\2", "\3")', " ".join(text.split()))
    python = re.sub(r"\.?\^", "**", text.replace(".*", "@").replace("./", "//"))
    return value(ast.parse(python, mode="eval").body)


_NOT_UNDERSTOOD = (ValueError, LookupError, TypeError, AttributeError, SyntaxError, OverflowError)


def _matrix(place: str, body: str, values: Variables) -> Floats:
    rows = [row for line in body.replace(",", " ").replace(";", "\n").split("\n") if (row := line.split())]
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            remedy = "Give every row the same columns, with a point as the decimal mark."
            raise InputError(f"{place}: row {number} has {len(row)} values but row 1 has {len(rows[0])}. {remedy}")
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
                f"{place}: row {i + 1}, column {j + 1} holds '{excerpt(rows[i][j])}'. Write a number there."
            ) from None
    return table


def _value(place: str, text: str, values: Variables) -> Any:
    if re.fullmatch(rf"{STRING}|\{{(?:{STRING}|[\s;,]++)*+\}}'?", text):
        return [word[1:-1].replace("''", "'") for word in re.findall(STRING, text)]
    if text[0] + text[-1] == "[]":
        return _matrix(place, text[1:-1], values)
    return _arithmetic(text, values)


class _Blocks:
    """Tracks which statements would run.

    Only `if` without `else` is supported. Other blocks are allowed inside an `if` whose condition is false.
    """

    def __init__(self) -> None:
        self.open: list[tuple[str, int, bool]] = []  # each open block's keyword, its line, and whether it runs
        self.ended = False  # whether the function's own `end` has been read

    def runs(self, line: int, statement: str, words: list[str], values: Variables) -> bool:
        """Whether this is an ordinary statement that would run. Raises ValueError for an unsupported block."""
        running = not self.open or self.open[-1][2]
        if self.ended or (words and (len(words) > 1 or not statement.startswith(words[0]))):
            raise ValueError(statement)
        if not words:
            return running
        if words[0] == "if" and running:
            condition = _arithmetic(statement[2:], values).item()
            self.open.append(("if", line, bool(int(condition) or condition)))  # int refuses NaN, as MATLAB does
        elif words[0] in _ENDS and not running:
            self.open.append((words[0], line, False))
        elif self.open and statement in ("end", _ENDS[self.open[-1][0]]):
            self.open.pop()
        elif not self.open and statement in ("end", "endfunction"):
            self.ended = True
        elif not (words[0].startswith("else") and len(self.open) > 1 and not self.open[-2][2]):
            raise ValueError(statement)
        return False


def read_variables(name: str, text: str, wanted: tuple[str, ...]) -> Variables:
    """The file's variables and the fields of its struct, as arrays or lists of strings."""
    values: Variables = dict(_CONSTANTS)
    struct = "mpc"
    blocks = _Blocks()
    cells = 0
    for count, (line, source, keywords) in enumerate(statements(name, text)):
        if count > _MAX_STATEMENTS or cells > MAX_TABLE_CELLS or len(source) > _MAX_STATEMENT_BYTES:
            raise InputError(
                f"{name}, line {line} exceeds the size limit of {_MAX_STATEMENTS:,} statements, "
                f"{MAX_TABLE_CELLS:,} numbers or {_MAX_STATEMENT_BYTES // 2**20} MB in one table. "
                "Save only the case, with savecase."
            )
        if re.match(r"function\b", source):
            if count:
                break
            if header := re.match(r"function[\s\[]+(\w+)[\s\]]*=", source):
                struct = header[1]
            continue
        # Fields get a prefix of their own, so that a variable `bus` is not taken for `mpc.bus`.
        statement = source.replace(f"{struct}.", "mpc__")
        target = struct
        try:
            if len(values) == len(_CONSTANTS) and _FRESH_START.fullmatch(statement):
                continue
            if not blocks.runs(line, statement, keywords, values):
                continue
            if statement == "return":
                blocks.open.clear()
                break
            if _RUNS_TEXT.search(statement[:2000]):
                raise ValueError(statement)
            if match := _ASSIGNMENT.fullmatch(statement):
                target, index, right = match.groups()
                value = _value(f"{name}, {target.removeprefix('mpc__')} table (line {line})", right, values)
                cells += getattr(value, "size", 0)
                if index is None and target != struct:
                    values[target] = value
                elif (part := _INDEXED.fullmatch(f"t({index})")) and not isinstance(value, list):
                    chosen = _cells(values[target], part[2], part[3], values)
                    if value.size not in (1, chosen[0].size * chosen[1].size):
                        raise ValueError(statement)
                    values[target][chosen] = value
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
                    f"{name}, line {line}: '{excerpt(source)}' is MATLAB code that may change the case, and "
                    "it is not run here. Remove it, or load the case in MATPOWER and save it with savecase."
                ) from None
    if blocks.open:
        raise InputError(f"{name}, line {blocks.open[-1][1]}: this '{blocks.open[-1][0]}' has no 'end'. Add one.")
    fields = {key.removeprefix("mpc__"): value for key, value in values.items() if key.startswith("mpc__")}
    return fields or values  # version 1 cases have no struct
