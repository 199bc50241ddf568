"""An answer as plain text."""

from collections.abc import Iterable
from textwrap import indent

from sclaed.answers.answer import Answer, Table

_WIDTH = 120  # characters


def labelled(lines: Iterable[tuple[str, object]]) -> str:
    """Each label and its text on a line, with the texts aligned."""
    lines = list(lines)
    width = max((len(label) + 2 for label, _ in lines), default=0)
    return "\n".join(f"{label:<{width}}{text}" for label, text in lines)


def _table(table: Table) -> str:
    shown = table.shown().map(str)
    body = shown.to_string(index=any(shown.index.names), index_names=False)
    if len(body.partition("\n")[0]) > _WIDTH:  # too wide, so each record gets a block of lines instead
        records = shown.items() if table.across or table.verbatim else shown.iterrows()
        body = "\n\n".join(f"{name}\n{indent(labelled(cells.items()), '  ')}" for name, cells in records)
    parts = [table.title, body]
    if table.most and len(table.frame) > table.most:
        parts.append(f"The first {table.most} of {len(table.frame):,}.")
    return "\n".join(filter(None, parts))


def text(answer: Answer) -> str:
    remarks = [("Warning", each) for each in answer.warnings] + [("Note", each) for each in answer.notes if each]
    parts = [
        "\n".join(filter(None, [answer.question, answer.sentence, answer.about])),
        labelled(answer.figures.items()),
        *(_table(table) for table in answer.tables if not (table.folded or table.frame.empty)),
        labelled([*answer.facts.items(), *remarks]),
        *map(text, answer.more),
    ]
    return "\n\n".join(filter(None, parts))
