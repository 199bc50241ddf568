"""Results in plain text, the same in the terminal, the dashboard and the report."""

from sclaed_core import words
from sclaed_core.dispatch.problem import Cost
from sclaed_core.errors import listing
from sclaed_core.risk.bounds import prior_scenarios
from sclaed_core.risk.estimate import INTERVAL_LEVEL, Cause, Validation
from sclaed_core.runs.choice import deterministic_cost
from sclaed_core.runs.result import Result

METHOD_NAMES = {
    "a-priori": "Algorithm 1",
    "a-posteriori": "Algorithm 2",
    "scenario": "Scenario",
    "priced": "Priced risk",
    "deterministic": "Deterministic",
    "gaussian": "Gaussian",
    "robust": "Robust",
}


def estimate(validation: Validation) -> str:
    low, high = validation.interval
    return f"{words.percent(validation.rate)} ({interval_text(low, high)})"


def interval_text(low: float, high: float) -> str:
    return f"{INTERVAL_LEVEL:.0%} interval {words.at_least(low, 2)} to {words.at_most(high, 2)}"


def validator(result: Result) -> str:
    spec = result.study.settings.uncertainty
    return "Later history" if spec.history else "The holdout" if spec.errors or spec.holdout else "Monte Carlo"


def saving(result: Result) -> Cost | None:
    """Dollars saved against k = 0, on a path where that is feasible."""
    first = result.points[0]
    if result.point.discards and first.discards == 0 and not first.infeasibility:
        return Cost(first.cost.binding - result.cost.binding, first.cost.horizon - result.cost.horizon)
    return None


def premium(result: Result) -> float | None:
    base = deterministic_cost(result.points)
    return None if base is None else result.cost.horizon - base


def headline(result: Result) -> str:
    if result.infeasibility:
        return result.infeasibility.message
    failure = "falls short" if result.problem.covers == "adequacy" else "falls short or overloads a line"
    if certificate := result.certificate:
        sentences = [
            f"With {words.confidence(certificate.beta, certificate.choices)} confidence this dispatch {failure} "
            f"in at most {words.at_most(certificate.epsilon)} of intervals."
        ]
    else:
        sentences = [f"This dispatch ({METHOD_NAMES[result.point.method]}) carries no guarantee."]
    if result.validation:
        sentences.append(f"{validator(result)} saw {estimate(result.validation)}.")
    if certificate and (saved := saving(result)):
        binding = words.dollars(saved.binding)
        sentences.append(f"Discarding saved {words.dollars(saved.horizon)} over the horizon, {binding} of it binding.")
    return " ".join(sentences)


def _cause(cause: Cause, what: str) -> str:
    size = f", by {cause.mean_mw:,.1f} MW on average and {cause.worst_mw:,.1f} MW at worst" if cause.violations else ""
    return f"{cause.violations:,} {what}{size}"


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
        spent = (
            "1 − β"
            if certificate.choices == 1
            else f"1 − {certificate.choices}β, since it is one of that many outcomes"
        )
        lines |= {
            "Guarantee": f"ε ≤ {words.at_most(certificate.epsilon)} per interval, covering {certificate.covers}",
            "Confidence": f"{words.confidence(certificate.beta, certificate.choices)} = {spent}",
            "Rule": f"{certificate.rule}, for {words.counted(certificate.scenarios, 'scenario')}",
            "Assumes": certificate.assumption,
            "Support": listing(certificate.support, 12) or "none",
        }
        if certificate.discarded:
            lines["Violated" if point.violation_price else "Discarded"] = listing(certificate.discarded, 12)
        if certificate.two_sided:
            low, high = certificate.two_sided
            lines["Two-sided"] = (
                f"{words.at_least(low)} to {words.at_most(high)}: a separate statement at the same confidence, "
                "which also assumes no degeneracy"
            )
    if result.stages:
        lines["Stages"] = stages_sentence(result)
    if validation := result.validation:
        causes = [_cause(validation.adequacy, "short")]
        causes += [_cause(validation.lines, "over a line's rating")] if problem.covers != "adequacy" else []
        lines["Validation"] = f"{validation.violations:,} of {validation.samples:,} violated: {'; '.join(causes)}"
    return lines


def theorem_1_count(result: Result) -> int | None:
    """The scenarios that (8) would ask for, for the target or else for the certified risk."""
    method, certificate = result.study.settings.method, result.certificate
    epsilon = method.epsilon if result.stages else certificate and certificate.epsilon
    return prior_scenarios(epsilon, method.beta, result.problem.dimension) if epsilon and epsilon < 1 else None


def stages_sentence(result: Result) -> str:
    steps = ", then ".join(
        f"S = {stage.scenarios:,} gave a support of {stage.support} and ε = {words.at_most(stage.epsilon)}"
        for stage in result.stages
    )
    return f"{steps}. Theorem 1 would ask for {theorem_1_count(result):,} scenarios."


def against(amount: float) -> str:
    return f"{words.dollars(abs(amount))} {'more' if amount >= 0 else 'less'} than"


def change_headline(baseline: Result, changed: Result) -> str:
    if changed.study.identity == baseline.study.identity:
        return f"This is the baseline; change anything in the sidebar to compare. {headline(changed)}"
    if changed.infeasibility or baseline.infeasibility:
        return headline(changed)
    difference = changed.cost.horizon - baseline.cost.horizon
    return f"Over its horizon this case costs {against(difference)} the baseline. {headline(changed)}"


def key_figures(result: Result) -> dict[str, str]:
    """What the what-if page sets side by side."""
    certificate, validation, prices = result.certificate, result.validation, result.pricing
    feasible = not result.infeasibility
    return {
        "Binding cost": words.dollars(result.cost.binding) if feasible else "infeasible",
        "Horizon cost": words.dollars(result.cost.horizon) if feasible else "infeasible",
        "Guaranteed risk ε": words.at_most(certificate.epsilon) if certificate else "none",
        "Violations": f"{validation.violations:,} of {validation.samples:,}" if validation else "not measured",
        "Energy price per MWh": words.dollars(prices.energy) if prices else "none",
        "Highest price": words.dollars(prices.lmp.max()) if prices else "none",
    }
