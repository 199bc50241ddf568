"""Splits MATLAB or Octave text into statements. Text that the two languages read differently is refused."""

import re
from collections.abc import Iterator

from sclaed_core import InputError

STRING = r"""'(?<![\w)\]}.']')(?:[^'\n]|'')*+'|"[^"\n]*+\""""  # a quote after a value transposes it
_CONTINUED = "\v"  # stands for "..." and its line break, so that lines can still be counted
_BLOCK_MARK = re.compile(r"(?m)^[ \t]*+([%#])([{}])[ \t]*+$")
_COMMENT = re.compile(rf"{STRING}|%.*|#.*|\.\.\..*\n?")
_NESTED = re.compile(rf"{STRING}|\[|\]|\(|\)|\{{|\}}")
_DEPTH = dict.fromkeys("[({", 1) | dict.fromkeys("])}", -1)
_OUTERMOST = re.compile(rf"{_NESTED.pattern}|;|,|\n|\Z")
_BLOCK_WORD = re.compile(
    r"(?<![\w.])(if|elseif|else|for|parfor|while|switch|try|spmd|do|until|unwind_protect|function|end"
    r"|end(?:if|for|parfor|while|switch|function|_try_catch|_unwind_protect))\b"
)


def excerpt(statement: str) -> str:
    return " ".join(statement[:60].split())


def _refusal(name: str, text: str, position: int, problem: str) -> InputError:
    line = text.count("\n", 0, position) + 1
    return InputError(f"{name}, line {line}: {problem}")


def _without_blocks(name: str, text: str) -> str:
    """The text without block comments. Their marks stand alone on their lines, and the comments can nest."""
    parts = []
    kept_from = 0
    opened: list[re.Match[str]] = []
    for mark in _BLOCK_MARK.finditer(text):
        if opened and mark[1] != opened[0][1]:
            raise _refusal(name, text, mark.start(), "a block comment mixes % and #. Use %{ and %} throughout.")
        if mark[2] == "{":
            opened.append(mark)
        elif opened:
            start = opened.pop().start()
            if not opened:
                parts += [text[kept_from:start], "\n" * text.count("\n", start, mark.end())]
                kept_from = mark.end()
    if opened:
        raise _refusal(name, text, opened[0].start(), "a block comment never ends. Put %} on a line of its own.")
    return "".join([*parts, text[kept_from:]])


def _without_comments(name: str, text: str) -> str:
    def uncomment(match: re.Match[str]) -> str:
        found = match[0]
        if found[0] in "%#" and found[1:].rstrip() == "{":
            problem = (
                f"'{found[:2]}' after code opens a block comment only in Octave. Move it to its own line, or remove it."
            )
            raise _refusal(name, text, match.start(), problem)
        if found[0] == '"' and found.endswith('\\"'):
            raise _refusal(name, text, match.start(), '\\" ends a string only in MATLAB. Use single quotes.')
        return {"%": "", "#": "", ".": _CONTINUED}.get(found[0], found)  # a string stays

    return _COMMENT.sub(uncomment, text)


def statements(name: str, text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each statement's line number, its text without comments, and its keywords that open or close a block.

    A word inside a string is no keyword, and nor is one inside brackets, where `end` is an index.
    """
    text = _without_comments(name, _without_blocks(name, text))
    line, start, position, depth = 1, 0, 0, 0
    keywords = []
    while start < len(text):
        match = (_NESTED if depth else _OUTERMOST).search(text, position)
        if match is None:
            problem = f"a bracket in '{excerpt(text[start:])}' has no partner. Close it, or copy the whole file again."
            raise InputError(f"{name}, line {line}: {problem}")
        if not depth:
            keywords += _BLOCK_WORD.findall(text[position : match.start()])
        position = match.end()
        depth += _DEPTH.get(match[0], 0)
        if match[0] in (";", ",", "\n", ""):
            if statement := text[start : match.start()].strip():
                yield line, statement, keywords
            line += text.count("\n", start, position) + text.count(_CONTINUED, start, position)
            start, keywords = position, []
