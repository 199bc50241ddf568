"""The command line's readable summaries."""

from sclaed import words
from sclaed.answers import sentences
from sclaed.runs.result import Result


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
