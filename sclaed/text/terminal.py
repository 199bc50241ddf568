"""The command line's readable summaries."""

from collections.abc import Iterable

from sclaed import words
from sclaed.answers import sentences
from sclaed.runs.cases import Compared
from sclaed.runs.result import Result
from sclaed.text import cases


def labelled(lines: dict[str, str], warnings: Iterable[str] = (), notes: Iterable[str] = ()) -> str:
    pairs = [*lines.items(), *(("Warning", text) for text in warnings), *(("Note", text) for text in notes)]
    return "\n".join(f"{label:<11}{text}" for label, text in pairs)


def interval_line(result: Result) -> str:
    line = f"{result.time}  {words.dollars(result.cost.binding):>10}"
    if result.infeasibility:
        return f"{line}  INFEASIBLE; going on from the least-violation dispatch. {result.infeasibility.message}"
    if (certificate := result.certificate) and certificate.says_something:
        sure = words.confidence(certificate.beta, certificate.choices)
        line += f"  ε ≤ {words.at_most(certificate.epsilon):<7} at {sure}  support {len(certificate.support):<3}"
    if result.validation and not sentences.certifies_redispatch(result):
        line += f"  validation {sentences.estimate(result.validation)}"
    if found := result.redispatch:
        line += f"  {found.failures:,} of {found.samples:,} {sentences.CANNOT_BE_CORRECTED}"
    return line + "".join(f"  {name} {energy:,.1f} MWh" for name, energy in result.stored_energy[1].items())


def _block(title: str, lines: dict[str, str]) -> str:
    width = max(map(len, lines)) + 2
    return "\n".join([title, *(f"  {label:<{width}}{text}" for label, text in lines.items())])


def cases_summary(compared: Compared) -> str:
    results, blocks = compared.results, []
    baseline = results[compared.baseline]
    for name, cells in cases.side_by_side(compared).items():
        lines = {str(label): "; ".join(filter(None, cell)) for label, cell in cells.items()}
        result = results[str(name)]
        own = [text for text in result.warnings if text not in baseline.warnings]
        said = [result.infeasibility and result.infeasibility.message, cases.storage_caution(baseline, result), *own]
        remarks = "".join(f"\n  {text}" for text in (*said, *cases.added_notes(result)) if text)
        blocks.append(_block(str(name), lines) + remarks)
    remarks = labelled({"Baseline": cases.study_words(baseline.study)}, baseline.warnings, baseline.notes)
    return "\n\n".join([cases.cases_headline(compared), *blocks, remarks])
