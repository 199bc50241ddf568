"""A PSS/E RAW file as records in sections, and as the tidy text that powerio reads correctly.

powerio finds sections by their comments, which are optional, and accepts a file that is cut short. It
refuses revisions before 32 and the minus sign that marks a branch's metered end.
"""

import re
from collections import defaultdict
from dataclasses import dataclass

from sclaed_core import InputError

# A quote belongs to a name if it is doubled, or if more of the name follows it directly.
_FIELD = re.compile(r"""\s*+(?:/.*|('(?:''|[^']|'(?=[^\s,/]))*+'|"(?:""|[^"])*+"|[^\s,/]++|(?=,))\s*+,?)""")
_QUOTE = re.compile("['\"]")
_REVISION_IN_COMMENT = re.compile(r"(?i)/.*?(?:PSS.{0,6}?E|rawd?|rev(?:ision)?|version)[\s\-_.:v]{0,3}(\d\d)(?!\d)")
_SECTION_END = re.compile(r"(?im)^[ \t]*+0[ \t,]*+(?:$|/ *(?:END OF (BUS|LOAD|GENERATOR|BRANCH) DATA)?)")
SWITCHES = "SYSTEM SWITCHING DEVICE"
_MODELLED = ("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", SWITCHES, "TRANSFORMER", "AREA", "TWO-TERMINAL DC")
_OTHERS = (
    *("VSC DC LINE", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE"),
    *("INTER-AREA TRANSFER", "OWNER", "FACTS", "SWITCHED SHUNT", "GNE", "INDUCTION MACHINE"),
)


@dataclass(frozen=True)
class Record:
    place: str
    fields: list[str]

    def text(self, index: int, default: str = "") -> str:
        field = "".join(self.fields[index : index + 1])
        if field[:1] in ("'", '"'):
            field = field[1:].removesuffix(field[0]).replace(2 * field[0], field[0])
        return field.strip() or default

    def tidy(self) -> str:
        """The record as a line of text, with any quote inside a name replaced by a typographic apostrophe."""
        return ",".join(
            "'" + _QUOTE.sub("’", self.text(index)) + "'" if _QUOTE.search(field[1:-1]) else field
            for index, field in enumerate(self.fields)
        )

    def number(self, index: int, default: float = 0.0) -> float:
        try:
            return float(self.text(index) or default)
        except ValueError:
            raise InputError(f"{self.place}: field {index + 1} is '{self.text(index)[:40]}'. Write a number.") from None


@dataclass(frozen=True)
class Raw:
    revision: int
    base_mva: float
    sections: dict[str, list[Record]]  # a section that the file lacks is empty

    def tidy_text(self) -> str:
        lines = [f"0, {self.base_mva}, {max(self.revision, 32)}, 0, 1, 60", "case", "case"]
        names = [name for name in _MODELLED if name != SWITCHES or self.revision >= 34]
        if self.revision >= 35:
            lines.append("0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA")
        for name, following in zip(names, [*names[1:], "VSC DC LINE"], strict=True):
            lines += [record.tidy() for record in self.sections[name] if name != "AREA"]
            lines.append(f"0 / END OF {name} DATA, BEGIN {following} DATA")
        return "\n".join([*lines, "Q", ""])


def _section_order(revision: int, has_switches: bool) -> list[str]:
    order = [*_MODELLED, *_OTHERS]
    if not has_switches:
        order.remove(SWITCHES)
    if revision < 31:
        order.remove("FIXED SHUNT")
        order.remove("SWITCHED SHUNT")
        order.insert(order.index("IMPEDANCE CORRECTION"), "SWITCHED SHUNT")
    return order


def read_raw(name: str, text: str) -> Raw:
    text += "\n"  # so that a file of nothing but comments still has a line to refuse
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not line.startswith("@!")]
    lines = lines[next((index for index, (_, line) in enumerate(lines) if line.strip()), 0) :]
    header, *records = (
        Record(f"{name}, line {number}", [field[1] for field in _FIELD.finditer(line) if field[1] is not None])
        for number, line in [*lines[:1], *lines[3:]]  # the two titles are free text
    )
    remark = _REVISION_IN_COMMENT.search(lines[0][1][:300])
    revision = header.number(2) or float(remark[1] if remark else 0)
    base = header.number(1, 100)
    if revision not in range(30, 36) or header.number(0) != 0 or not 0 < base < 1e9:
        raise InputError(
            f"{header.place}: a RAW file starts with 0, the base MVA and a revision from 30 to 35, not "
            f"'{', '.join(header.fields[:3])[:40]}'. Save the whole case as revision 33."
        )
    blocks: list[list[Record]] = [[]]
    records = [record for record in records if any(record.fields)]
    for record in records:
        if record.text(0).upper() == "Q" and not any(record.fields[1:]):
            break
        if record.fields[0] == "0" and not any(record.fields[1:]):
            blocks.append([])
        else:
            blocks[-1].append(record)
    else:
        if len(blocks) <= len(_MODELLED):
            raise InputError(f"{name} ends before its last section. Copy it again, or end it with a line 'Q'.")
    settings = int(not blocks[0] or (revision >= 34 and not blocks[0][0].text(0).isdigit()))
    # Drop the solver's settings, which come first from revision 34 on and may be an empty section before that.
    del blocks[:settings]
    # Some writers of revision 34 leave out the section of switches, which their comments show.
    skipped = re.search(r"BRANCH DATA, BEGIN TRANSFORMER", text, re.IGNORECASE)
    order = _section_order(int(revision), revision >= 34 and not skipped)
    sections = defaultdict(list, zip(order, blocks, strict=False))
    # A missing section would shift all that follow, so check the order against any comments that name sections.
    labels = [label.upper() for label in _SECTION_END.findall(text)][settings:]
    for expected, label in zip(order, labels, strict=False):
        if label and label != expected:
            raise InputError(
                f"{name}: the {label} data stands where revision {revision:.0f} has the {expected} data. "
                "Correct the revision in line 1, or end every section, even an empty one, with a line '0'."
            )
    for record in sections["BRANCH"]:
        record.fields[:2] = [bus.removeprefix("-") for bus in record.fields[:2]]
    if revision < 31:  # a bus record holds its shunt
        for bus in sections["BUS"]:
            sections["FIXED SHUNT"].append(Record(bus.place, [bus.text(0), "'1'", "1", bus.text(4, "0"), "0"]))
            del bus.fields[4:6]
    return Raw(int(revision), base, sections)
