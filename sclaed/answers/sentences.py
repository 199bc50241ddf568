"""What one dispatch guarantees: in a sentence, and in full."""

import math
from dataclasses import replace

from sclaed import words
from sclaed.runs.interval.result import Result
from sclaed.study.methods import METHODS, method_name
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION
from sclaed_core import prior_scenarios
from sclaed_core.dispatch.infeasible import Infeasibility
from sclaed_core.errors import listing
from sclaed_core.risk.certificate import Certificate
from .action import led_by_starts, orders, shortage


def guaranteed(result: Result) -> str | None:
    certificate = result.certificate
    return words.at_most(certificate.epsilon) if certificate and certificate.says_something else None


def _promise(result: Result) -> str:
    """A clause on what a feasible dispatch guarantees."""
    certificate, first = result.certificate, result.points[0]
    if result.frequency:
        return (
            f"this margin {NEEDS_CORRECTION} at a long-run rate of at most {words.at_most(result.frequency.epsilon)}, "
            "plus an allowance; that is no guarantee for this interval"
        )
    if not certificate:
        return f"this dispatch ({method_name(result.point.method)}) carries no guarantee"
    if not certificate.says_something:
        why = "its bound is 100%" if certificate.confidence else "no confidence is left"
        return f"this dispatch carries no guarantee: {why}"
    share = f"at most {words.at_most(certificate.epsilon)} of intervals"
    sure = f"with {words.confidence(certificate.doubt)} confidence"
    ignoring = "" if result.problem.has_lines else ", ignoring line limits"
    event = f"{share} bring an error that {CANNOT_BE_CORRECTED}" if result.point.certifies_redispatch else ""
    if result.problem.start_options:
        return f"{event or f'{share} need a correction'}, {sure}{ignoring}"
    event = event or f"this dispatch falls short{'' if ignoring else ' or overloads a line'} in {share}"
    said = f"{sure}, {event}{ignoring}"
    if result.point.discards and first.discards == 0 and not first.infeasibility:
        said += f"; discarding cuts planned cost by {words.dollars(first.cost.horizon - result.cost.horizon)}"
    return said


def _breaches(broken: Infeasibility) -> str:
    return replace(broken, remedy="").message


def headline(result: Result) -> str:
    """The run's answer, led by any starts. A guarantee alone keeps to 25 words and three numbers."""
    if broken := result.infeasibility:
        outcome = shortage(broken) or _breaches(broken).replace("No", "no", 1).removesuffix(".")
    else:
        outcome = _promise(result)
    return f"{words.capital(led_by_starts(result, outcome))}."


def interval_line(result: Result) -> str:
    """One interval of a day, as it comes."""
    line = f"{result.time}  {words.dollars(result.cost.binding):>10}"
    if result.starts:
        line += f"  {orders(result)}"
    if result.infeasibility:
        return f"{line}  INFEASIBLE; continuing from the least-violation dispatch. {result.infeasibility.message}"
    if (certificate := result.certificate) and (epsilon := guaranteed(result)):
        line += f"  ε ≤ {epsilon:<7} at {words.confidence(certificate.doubt)}  support {len(certificate.support):<3}"
    if result.point.corrections:
        line += f"  validation {words.estimate(result.point.corrections)}"
    if found := result.redispatch:
        line += f"  {found.failures:,} of {found.samples:,} {CANNOT_BE_CORRECTED}"
    return line + "".join(f"  {name} {energy:,.1f} MWh" for name, energy in result.stored_energy[1].items())


def _scenarios(numbers: tuple[int, ...]) -> str:
    return f"{words.counted(len(numbers), 'scenario')}: no. {listing(numbers, 12)}" if numbers else "no scenario"


def _confidence(certificate: Certificate) -> str:
    said = f"{words.confidence(certificate.doubt)}. The rest is the chance that unlucky scenarios make this false"
    if certificate.choices == 1:
        return said
    return (
        f"{said}. Any of {certificate.choices} dispatches, one for each k or price, could be picked after seeing "
        f"them, so that chance is {certificate.choices} times each one's {certificate.beta:.3g}"
    )


def theorem_1_count(result: Result) -> int | None:
    """The scenarios that (8) would ask for, for the target or else for the certified risk."""
    method, certificate = result.settings.method, result.certificate
    epsilon = method.epsilon if result.stages else certificate and certificate.epsilon
    dimension = result.problem.variable_count if result.point.certifies_redispatch else result.problem.dimension
    return prior_scenarios(epsilon, method.beta, dimension) if epsilon and epsilon < 1 else None


def _certified(result: Result, certificate: Certificate) -> dict[str, str]:
    epsilon = guaranteed(result)
    lines = {
        "Guarantee": f"ε ≤ {epsilon} per interval, covering {certificate.covers}" if epsilon else "none",
        "Confidence": _confidence(certificate),
        "Rule": f"{certificate.rule}, for {words.counted(certificate.scenarios, 'scenario')}",
        "Assumes": certificate.assumption,
        "Support": _scenarios(certificate.support),
    }
    if certificate.discarded:
        lines["Violated" if result.point.violation_price else "Discarded"] = _scenarios(certificate.discarded)
    elif METHODS[result.point.method].a_posteriori and (needed := theorem_1_count(result)):
        lines["Theorem 1"] = f"would need {needed:,} scenarios, since it does not look at the support"
    if certificate.two_sided:
        low, high = certificate.two_sided
        lines["Two-sided"] = (
            f"{words.at_least(low)} to {words.at_most(high)}: a separate statement at the same confidence, "
            "which also assumes no degeneracy"
        )
    if result.stages:
        lines["Stages"] = ", then ".join(
            f"S = {stage.scenarios:,} gave a support of {stage.support} and ε = {words.at_most(stage.epsilon)}"
            for stage in result.stages
        )
    return lines


def facts(result: Result) -> dict[str, str]:
    """The run, its certificate and its validation, as labelled lines."""
    point = result.point
    lines = {"Method": method_name(point.method)}
    if point.violation_price:
        lines["Method"] += f" at {words.dollars(point.violation_price)}/MWh"
    if broken := point.infeasibility:
        lines["Infeasible"] = _breaches(broken)
    if point.certificate:
        lines |= _certified(result, point.certificate)
    if frequency := point.frequency:
        lines["Frequency"] = (
            f"of n steps, at most {words.at_most(frequency.epsilon)} plus an allowance of "
            f"{math.ceil(frequency.allowance):,} need a correction. C = {frequency.saturation:,.1f} of that allowance "
            f"is for time spent at the largest margin. The margin is now {frequency.multiple:.2f} times the errors' "
            "recent size"
        )
    if found := point.corrections:
        lines["Validation"] = f"{found.violations:,} of {found.samples:,} draws need a correction"
        for cause, what in ((found.adequacy, "fall short"), (found.lines, "overload a line")):
            if cause.violations:
                sizes = f"{cause.mean_mw:,.1f} MW on average and {cause.worst_mw:,.1f} MW at worst"
                lines["Validation"] += f"; {cause.violations:,} {what}, by {sizes}"
    if after := point.redispatch:
        lines["Redispatch"] = f"{after.failures:,} of {after.samples:,} draws {CANNOT_BE_CORRECTED}"
        if after.failures:
            causes = listing([f"{cause} ({count:,})" for cause, count in after.causes.items()], 3, "; ")
            lines["Redispatch"] += (
                f", by {after.mean_mw:,.1f} MW on average and {after.worst_mw:,.1f} MW at worst. Limited by: {causes}. "
                f"Over all draws, a mean of {words.energy(after.unserved_mwh)} is unserved and "
                f"{words.energy(after.spilled_mwh)} spilled"
            )
    if (prices := result.marginal_prices) is not None and (uplift := result.uplift) is not None:
        span = dict.fromkeys(map(words.dollars, (prices.min(), prices.max())))
        lines["Prices"] = f"{' to '.join(span)}/MWh at the margin, with {words.dollars(uplift.sum())} of uplift"
    if len(stored := result.stored_energy):
        ends = [f"{name} {energy:,.1f} MWh" for name, energy in stored[1].items()]
        lines["Stored"] = f"{listing(ends)} after the binding interval"
    return lines
