"""Results in plain text, the same in the terminal, the dashboard and the report."""

import math

from sclaed import words
from sclaed.runs.choice import deterministic_cost
from sclaed.runs.naming import METHOD_NAMES, certifies_redispatch, validator
from sclaed.runs.result import Result
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION
from sclaed_core.dispatch.problem import Cost
from sclaed_core.dispatch.redispatch import CAPACITY, RAMPS
from sclaed_core.errors import listing
from sclaed_core.risk.bounds import prior_scenarios
from sclaed_core.risk.certificate import Certificate
from sclaed_core.risk.estimate import INTERVAL_LEVEL, Cause, Redispatch, Validation


def estimate(validation: Validation | Redispatch) -> str:
    low, high = validation.interval
    return f"{words.percent(validation.rate)} ({interval_text(low, high)})"


def interval_text(low: float, high: float) -> str:
    return f"{INTERVAL_LEVEL:.0%} interval {words.at_least(low, 2)} to {words.at_most(high, 2)}"


def saving(result: Result) -> Cost | None:
    """Dollars saved against k = 0, on a path where that is feasible."""
    first = result.points[0]
    if result.point.discards and first.discards == 0 and not first.infeasibility:
        return Cost(first.cost.binding - result.cost.binding, first.cost.horizon - result.cost.horizon)
    return None


def premium(result: Result) -> float | None:
    base = deterministic_cost(result.points)
    return None if base is None else result.cost.horizon - base


def promise(result: Result) -> str:
    """What a feasible result guarantees, in a sentence."""
    certificate, problem = result.certificate, result.problem
    if frequency := result.frequency:
        return (
            f"Run after run, whatever the errors do, this margin {NEEDS_CORRECTION} at a long-run rate of at most "
            f"{words.at_most(frequency.epsilon)}, plus an allowance. It is no guarantee for this interval."
        )
    if not certificate:
        return f"This dispatch ({METHOD_NAMES[result.point.method]}) carries no guarantee."
    if not certificate.says_something:
        why = "its bound is 100%" if certificate.confidence else "no confidence is left"
        return f"This dispatch carries no guarantee: {why}."
    secured = problem.system.outages and len(problem.system.outages.lost)
    how = "falls short" + " or overloads a line" * problem.has_lines + ", before or after an outage" * bool(secured)
    share = f"at most {words.at_most(certificate.epsilon)} of intervals"
    if certifies_redispatch(result):
        event = f", {share} bring an error that {CANNOT_BE_CORRECTED}"
    else:
        event = f" this dispatch {NEEDS_CORRECTION} ({how}) in {share}"
    level = words.confidence(certificate.beta, certificate.choices)
    return f"With {level} confidence{event}{'' if problem.has_lines else ', ignoring line limits'}."


def redispatch_sentence(found: Redispatch) -> str:
    if not found.failures:
        return f"All {found.samples:,} draws could be corrected by redispatch."
    return f"The error {CANNOT_BE_CORRECTED} in {estimate(found)}, mostly for {_want(next(iter(found.causes)))}."


def _want(cause: str) -> str:
    return f"want of {cause}" if cause in (RAMPS, CAPACITY) else f"the limit of {cause}"


def guaranteed(result: Result) -> str | None:
    certificate = result.certificate
    return words.at_most(certificate.epsilon) if certificate and certificate.says_something else None


def headline(result: Result) -> str:
    if result.infeasibility:
        return result.infeasibility.message
    sentences = [promise(result)]
    if result.validation:
        sentences.append(f"{validator(result)} saw {estimate(result.validation)}.")
    if result.redispatch and not certifies_redispatch(result):
        sentences.append(redispatch_sentence(result.redispatch))
    if result.certificate and (saved := saving(result)):
        sentences.append(_saved(saved))
    return " ".join(sentences)


def _saved(saved: Cost) -> str:
    if saved.horizon < 0.005:
        return "Discarding saved nothing."
    planned, paid = (
        f"Discarding saved {words.dollars(saved.horizon)} over the horizon",
        words.dollars(abs(saved.binding)),
    )
    if saved.binding <= -0.005:
        return f"{planned}, though the binding interval pays {paid} more."
    return f"{planned}, {paid if saved.binding >= 0.005 else 'none'} of it in the interval that is paid."


def _cause(cause: Cause, what: str) -> str:
    size = f", by {cause.mean_mw:,.1f} MW on average and {cause.worst_mw:,.1f} MW at worst" if cause.violations else ""
    return f"{cause.violations:,} {what}{size}"


def _scenarios(rows: tuple[int, ...]) -> str:
    return f"{words.counted(len(rows), 'scenario')}: no. {listing(rows, 12)}" if rows else "no scenario"


def _failures(found: Redispatch) -> str:
    text = f"{found.failures:,} of {found.samples:,} {CANNOT_BE_CORRECTED} ({interval_text(*found.interval)})"
    if not found.failures:
        return text
    causes = listing([f"{count:,} for {_want(cause)}" for cause, count in found.causes.items()], 3, "; ")
    return (
        f"{text}, by {found.mean_mw:,.1f} MW on average and {found.worst_mw:,.1f} MW at worst: {causes}. Over all "
        f"draws, a mean of {words.energy(found.unserved_mwh)} is unserved and {words.energy(found.spilled_mwh)} spilled"
    )


def confidence_sentence(certificate: Certificate) -> str:
    level, choices = words.confidence(certificate.beta, certificate.choices), certificate.choices
    chance = f"β = {certificate.beta:g} is the chance that unlucky scenarios make".replace("e-0", "e-")
    if choices == 1:
        return f"{level} = 1 − β, where {chance} the guarantee false"
    return (
        f"{level} {'=' if certificate.confidence else 'is left of'} 1 − {choices}β. {chance} one guarantee false. "
        f"Any of {choices} dispatches, one for each k or price, could be picked after seeing them, so that chance is "
        f"counted {choices} times"
    )


def risk_figures(result: Result) -> dict[str, tuple[str, str]]:
    """The guarantee and each kind of risk that was measured, each with a remark."""
    certificate, validation, after = result.certificate, result.validation, result.redispatch
    figures = {"Guarantee": ("none", "")}
    if certificate and certificate.says_something:
        level = words.confidence(certificate.beta, certificate.choices)
        figures = {"Guaranteed risk ε": (words.at_most(certificate.epsilon), f"at {level} confidence")}
    if validation and not certifies_redispatch(result):
        causes = ((validation.adequacy, "short"), (validation.lines, "over"))
        worst = ", ".join(f"{cause.worst_mw:,.1f} MW {what}" for cause, what in causes if cause.violations)
        counts = f"{validation.violations:,} of {validation.samples:,}"
        figures[NEEDS_CORRECTION.capitalize()] = counts, worst and f"at worst {worst}"
    if after:
        worst = f"at worst by {after.worst_mw:,.1f} MW" * bool(after.failures)
        figures[CANNOT_BE_CORRECTED.capitalize()] = f"{after.failures:,} of {after.samples:,}", worst
    return figures


def cost_figures(result: Result) -> dict[str, tuple[str, str]]:
    minutes, horizon = result.study.settings.system.interval_minutes, result.problem.horizon
    figures = {"Paid": (words.dollars(result.cost.binding), f"for the first {minutes:g} minutes")}
    planned = f"over {minutes * horizon:g} minutes"
    if (above := premium(result)) is None:
        return figures | {"Planned": (words.dollars(result.cost.horizon), planned)}
    return figures | {"Above deterministic": (words.dollars(above), f"planned, {planned}")}


def support_figures(result: Result) -> dict[str, tuple[str, str]]:
    certificate, needed = result.certificate, None if result.point.discards else theorem_1_count(result)
    assert certificate
    count = words.counted(certificate.complexity, "scenario"), f"of the {certificate.scenarios:,} used"
    figures = {"Support and discards ν" if certificate.discarded else "Support ν": count}
    target = result.study.settings.method.epsilon
    remark = f"scenarios for {f'the {words.percent(target)} target' if result.stages and target else 'this risk'}"
    return figures | ({"Theorem 1 would need": (f"{needed:,}", remark)} if needed else {})


def above_target(result: Result, target: float | None) -> list[str]:
    """A warning, where another dispatch of the run meets the target and the chosen one does not."""
    risks = [point.certificate.epsilon for point in result.points if point.certificate]
    if not (target and result.certificate and min(risks) <= target < result.certificate.epsilon):
        return []
    return [f"This pick is above the target ε = {words.percent(target)}, which fewer discards would meet."]


def facts(result: Result) -> dict[str, str]:
    """The run, its certificate and its validation, as labelled lines."""
    point, problem = result.point, result.problem
    method = METHOD_NAMES[point.method]
    if point.discards:
        method += f", k = {point.discards}"
    if point.violation_price:
        method += f" at {words.dollars(point.violation_price)}/MWh"
    lines = {
        "Run": f"{method}, on {problem.system.grid.name} at {result.time}, T = {problem.horizon}",
        "Cost": f"{words.dollars(result.cost.binding)} binding, {words.dollars(result.cost.horizon)} over the horizon"
        + (", for the dispatch that violates least" if result.infeasibility else ""),
    }
    if certificate := result.certificate:
        lines |= {
            "Guarantee": f"ε ≤ {words.at_most(certificate.epsilon)} per interval, covering {certificate.covers}"
            if certificate.says_something
            else "none",
            "Confidence": confidence_sentence(certificate),
            "Rule": f"{certificate.rule}, for {words.counted(certificate.scenarios, 'scenario')}",
            "Assumes": certificate.assumption,
            "Support": _scenarios(certificate.support),
        }
        if certificate.discarded:
            lines["Violated" if point.violation_price else "Discarded"] = _scenarios(certificate.discarded)
        if certificate.two_sided:
            low, high = certificate.two_sided
            lines["Two-sided"] = (
                f"{words.at_least(low)} to {words.at_most(high)}: a separate statement at the same confidence, "
                "which also assumes no degeneracy"
            )
    if result.stages:
        lines["Stages"] = stages_sentence(result)
    if frequency := result.frequency:
        lines["Frequency"] = (
            f"at most {words.at_most(frequency.epsilon)} of n steps plus {math.ceil(frequency.allowance):,} violate, "
            f"of which C = {frequency.saturation:,.1f} is for time at the largest margin. The margin is now "
            f"{frequency.multiple:.2f} times the errors' recent size"
        )
    if len(stored := result.stored_energy):
        ends = [f"{name} {energy:,.1f} MWh" for name, energy in stored[1].items()]
        lines["Stored"] = f"{listing(ends)} after the binding interval"
    if (validation := result.validation) and not certifies_redispatch(result):
        causes = [_cause(validation.adequacy, "short")]
        causes += [_cause(validation.lines, "over a line's rating")] if problem.has_lines else []
        lines["Validation"] = (
            f"{validation.violations:,} of {validation.samples:,} need a correction: {'; '.join(causes)}"
        )
    if result.redispatch:
        lines["Redispatch"] = _failures(result.redispatch)
    return lines


def theorem_1_count(result: Result) -> int | None:
    """The scenarios that (8) would ask for, for the target or else for the certified risk."""
    method, certificate = result.study.settings.method, result.certificate
    epsilon = method.epsilon if result.stages else certificate and certificate.epsilon
    dimension = result.problem.variable_count if certifies_redispatch(result) else result.problem.dimension
    return prior_scenarios(epsilon, method.beta, dimension) if epsilon and epsilon < 1 else None


def stages_sentence(result: Result) -> str:
    steps = ", then ".join(
        f"S = {stage.scenarios:,} gave a support of {stage.support} and ε = {words.at_most(stage.epsilon)}"
        for stage in result.stages
    )
    return f"{steps}. Theorem 1 would ask for {theorem_1_count(result):,} scenarios."
