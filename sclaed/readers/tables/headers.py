"""Finding the header row, and the key and unit in each header."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from sclaed_core.grid.grid import name_key

Known = Callable[[str], bool]
Row = tuple[int, list[str]]  # its number as the user sees it, and its cells

HEADER_SEARCH_ROWS = 60
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LETTER = re.compile(r"[^\W\deE]")  # but not an exponent's
_POWER_SUFFIX = re.compile(r"(.+?)_(?:in_|/_)?([kmg]wh?)")
_POWER = re.compile(r"(?<![a-z])(?:[kmg]wh?|twh|(?<=[(\[])wh?(?=[)\]]))(?![a-z])")


def split_header(header: str, known: Known) -> tuple[str, str]:
    """The key and the unit: 'Gen 5 (MW)' is gen_5 in mw. Brackets that belong to a name stay in it."""
    header = unicodedata.normalize("NFC", header[:200]).strip(" #'\"")
    whole = name_key(header)
    if known(whole):
        return whole, ""
    bare = name_key(_BRACKETS.sub(" ", header))
    unit = name_key("".join(_BRACKETS.findall(header)[-1:]))
    opened = name_key(_BRACKETS.sub(r" \1 ", header))  # 'gen_5 (forecast)' and 'Initial (MW)'
    readings = [(opened, "")]
    if suffixed := _POWER_SUFFIX.fullmatch(opened):
        readings.append((suffixed[1], suffixed[2]))
    return next((reading for reading in readings if known(reading[0])), (bare, unit))


def power_unit(text: str) -> str:
    """The last unit of power or energy that a header or cell names, such as 'kw' or 'mwh'; else nothing."""
    text = re.sub(r"wh ?/ ?h\b", "w", re.sub(r"(?:ilo|ega|iga|era)watts?[ _-]?(?:(h)ours?)?", r"w\1", text.lower()))
    return "".join(_POWER.findall(text)[-1:])


def bare_key(header: str) -> str:
    """The key of a header that is named in full, brackets and all."""
    return split_header(header, lambda _: True)[0]


def find_header(rows: Sequence[Row], known: Known) -> tuple[tuple[int, int], int]:
    """How much the likeliest header looks like one, and its position: most known names, then most words."""
    best, position, settled = (0, 0), 0, True
    for index, (_, cells) in enumerate(rows):
        filled = [cell[:200] for cell in cells[:200] if cell.strip()]
        words = [cell for cell in filled if _LETTER.search(cell)]
        names = sum(known(split_header(word, known)[0]) for word in words)
        # A title may hold a name too, but is not as wide as the row below it.
        below = next((row for _, row in rows[index + 1 :] if "".join(row).strip()), [])
        fits = len(words) == len(filled) > 1 and len(below) == len(cells)
        score = (names, int(fits) if names else len(words) + len(filled))
        settled |= len(words) < len(filled)
        # A title such as "Load forecast" can tie with the header below it.
        if score > best or (score == best and names and not settled):
            best, position, settled = score, index, " " not in filled[0]
    return best, position
