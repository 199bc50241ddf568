"""A result's warnings: about its scenarios, its certificate, its schedule, its offers and its lines."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import zip_longest

import numpy as np
from numpy.polynomial.polynomial import polyval

from sclaed import words
from sclaed.caution import Caution, caution
from sclaed.study.interval import Interval
from sclaed.study.settings import Settings
from sclaed_core.arrays import Floats
from sclaed_core.dispatch.prices import Prices
from sclaed_core.dispatch.problem import VIOLATION_MW, Problem, Schedule
from sclaed_core.dispatch.system import System
from sclaed_core.errors import listing
from sclaed_core.grid.units import Polynomial, Units
from sclaed_core.methods.point import Point
from sclaed_core.risk.estimate import clopper_pearson
from sclaed_core.uncertainty.scenarios import Scenarios, warning_of_copies
from .independence import Dependence

NOTHING_UNCERTAIN = caution(
    "nothing uncertain",
    "Nothing is uncertain here, so there is no risk to bound. Look ahead at least one interval, and "
    "give errors: σ above 0 with wind or solar running, a load error, or a table.",
)
EACH_ALONE = caution(
    "each interval alone",
    "Each look-ahead interval is checked alone, starting from the schedule. A whole sequence of redispatches may still "
    "fail: a store cannot spend the same energy twice, and errors that change sign may outrun a ramp. A closed-loop "
    "backtest measures that.",
)
_DRAWS_FOR_CLIPPING = 200
_CLIPPING_MATTERS = 0.1  # standard deviations of the net error
_FEW_SAMPLES = 100
_LOW_CONFIDENCE = 0.9
_OFFER_GAP = 0.01
_OUTPUTS_TRIED = 29


def scenario_cautions(
    settings: Settings, interval: Interval, trained: Scenarios, dependence: Dependence | None
) -> Iterator[Caution]:
    """About the assumption that the scenarios are independent draws of the errors to come."""
    if dependence and dependence.warning:
        yield caution("dependence", dependence.warning)
    if not (trained.errors_mw.size and interval.problem.at_risk):
        return
    if interval.source.available is not None:
        if text := warning_of_copies(trained.errors_mw):
            yield caution("repeated rows", text)
    elif not settings.uncertainty.clip and settings.method.traits.certifies != "redispatch":
        errors, net = trained.errors_mw[:_DRAWS_FOR_CLIPPING, 0], interval.problem.system.net_error
        beyond = errors - errors.clip(*(bound[0] for bound in interval.problem.error_bounds))
        if (shift := abs((beyond @ net).mean())) > max(_CLIPPING_MATTERS * (errors @ net).std(), VIOLATION_MW):
            yield caution(
                "unclipped",
                f"The errors let {words.counted(int(beyond.any(axis=0).sum()), 'farm')} pass capacity or fall below 0, "
                f"by {shift:,.1f} MW on average. The guarantee is for these errors, not for clipped ones "
                "(uncertainty.clip).",
            )


def certificate_cautions(point: Point, settings: Settings) -> Iterator[Caution]:
    method = settings.method
    if not (certificate := point.certificate):
        return
    if certificate.confidence == 0:
        yield caution(
            "no confidence",
            f"No confidence is left: choosing among {certificate.choices:,} dispatches spends β for each. "
            "Lower β or the discard budget.",
        )
    elif certificate.choices > 1 and certificate.confidence < _LOW_CONFIDENCE:
        yield caution(
            "low confidence",
            f"Only {words.confidence(certificate.doubt)} confidence is left: choosing among "
            f"{certificate.choices:,} dispatches spends β for each. Lower β or the discard budget.",
        )
    if certificate.confidence and method.beta_limit and certificate.doubt > method.beta_limit:
        yield caution(
            "beta limit",
            f"Choosing among {certificate.choices} dispatches spends β for each, which adds up to more than "
            f"β̃ = {method.beta_limit:g}.",
        )
    # Within a discard budget, later points are meant to pass the target, and the method itself checks k = 0.
    fixed = method.discard or "violation_price" in method.traits.reads
    for symbol, limit in (("ε̃", method.epsilon_limit), ("ε", method.epsilon if fixed else None)):
        if limit and certificate.epsilon > limit:
            remedy = "a higher price" if point.violation_price else "fewer discards"
            yield caution(
                f"above {symbol}",
                f"The certified risk is above {symbol} = {words.percent(limit)}. Use {remedy}, or more scenarios.",
            )
    if point.violation_price and not (certificate.two_sided or settings.what_if.sudden):
        yield caution(
            "priced ties",
            "Several scenarios put equal errors on a constraint. Priced risk counts them all, so its ε may be loose.",
        )
    if not (validation := point.validation):
        return
    if validation.interval[0] > certificate.epsilon:
        yield caution(
            "refuted",
            "Validation finds more violations than the certificate allows. Either the scenarios were "
            "unlucky, which has a chance of at most β, or the errors do not meet the certificate's assumption.",
        )
    elif validation.interval[1] > certificate.epsilon and (
        validation.samples < _FEW_SAMPLES or clopper_pearson(0, validation.samples)[1] > certificate.epsilon
    ):
        yield caution(
            "few samples",
            f"{words.counted(validation.samples, 'validation row')} can neither confirm nor refute this certificate: "
            f"the risk could be anywhere from {words.at_least(validation.interval[0], 2)} to "
            f"{words.at_most(validation.interval[1], 2)}. Validate on more.",
        )


def schedule_cautions(schedule: Schedule, overloads: dict[str, float]) -> Iterator[Caution]:
    """About a feasible schedule. `overloads` gives, by name, the MW over each rating that it was meant to keep."""
    problem, system, output = schedule.problem, schedule.problem.system, schedule.dispatch_mw
    short = float((problem.load_mw.sum(axis=1) - output.sum(axis=1)).max())
    found = [f"is {short:,.1f} MW short"] if short > 0.05 else []
    found += [f"overloads {_worst_of(overloads)}"] if overloads else []
    if found:
        yield caution(
            "violates the forecast",
            f"Even with no error at all, the look-ahead {' and '.join(found)}. Violations are priced too low, too "
            "many scenarios are discarded, or the errors lie to one side.",
        )
    if (cycling := system.stores[(schedule.cycled_mw > VIOLATION_MW).any(axis=0)]).size:
        yield caution(
            "cycling",
            f"{listing([system.grid.unit_title(unit) for unit in cycling.tolist()])} charges and discharges in the "
            "same interval, to use up energy that has nowhere to go.",
        )


@lru_cache(maxsize=8)
def _polynomials(units: Units) -> Floats:
    """(terms, units) the cost curves that straight pieces only approximate, lowest power first. The others are 0."""
    curved = [
        curve.coefficients[::-1] if isinstance(curve, Polynomial) and any(curve.coefficients[:-2]) and not store else ()
        for curve, store in zip(units.curves, units.storage, strict=True)
    ]
    return np.array(list(zip_longest([0], *curved, fillvalue=0.0)))[:, 1:]


def _gap_per_hour(system: System, output_mw: Floats) -> Floats:
    """(..., units) by how much the pieces lie above the case's own curves."""
    curves = _polynomials(system.grid.units)
    return (system.offers.cost_per_hour(output_mw) - polyval(output_mw, curves, tensor=False)) * curves.any(axis=0)


def offer_cautions(schedule: Schedule, prices: Callable[[], Prices | None]) -> Iterator[Caution]:
    """Whether cutting the cost curves into pieces has made the binding interval over 1% too dear."""
    problem, system, cost = schedule.problem, schedule.problem.system, schedule.cost.binding
    offers, paid = system.offers, problem.hours * problem.running[1]
    cut = "The case's cost curves are cut into straight pieces, which"
    remedy = "Use more pieces (system.offer_segments)."
    if abs(gap := _gap_per_hour(system, schedule.dispatch_mw[0]) @ paid) > _OFFER_GAP * abs(cost - gap) + 0.005:
        against = f"put this dispatch at {words.dollars(cost)} against the curves' {words.dollars(cost - gap)}"
        yield caution("coarse offers", f"{cut} {against}. {remedy}")
        return
    # Most units rest at the end of a piece, where it meets the curve, though the true optimum may lie elsewhere.
    # The profit that the units would add by following their true curves, at these prices, bounds the extra cost.
    low, high = (np.nan_to_num(end[0], neginf=0, posinf=0) for end in problem.output_range)
    outputs = np.linspace(low, high, _OUTPUTS_TRIED)
    gaps = _gap_per_hour(system, outputs)
    allowed = _OFFER_GAP * abs(cost) + 0.005
    if gaps.max(axis=0) @ paid > allowed and (found := prices()):
        loss = offers.cost_per_hour(outputs) - found.lmp[system.grid.units.bus] * outputs
        if (most := (loss.min(axis=0) - (loss - gaps).min(axis=0)) @ paid) > allowed:
            dearer = f"may make this dispatch up to {words.dollars(most)} dearer than the curves' own optimum"
            yield caution("coarse offers", f"{cut} {dearer}. {remedy}")


def _worst_of(overloads: dict[str, float]) -> str:
    line, mw = next(iter(overloads.items()))
    return f"{words.counted(len(overloads), 'line')}, the worst by {mw:,.1f} MW: {line}"


def line_cautions(
    problem: Problem, flow_mw: Floats, overloads: dict[str, float], errors_mw: Floats
) -> Iterator[Caution]:
    """For a dispatch made without line limits: its overloads at the forecast, or else under `errors_mw`."""
    system, network = problem.system, problem.system.grid.network
    if overloads:
        found = _worst_of(overloads)
    elif errors_mw.size and np.isfinite(network.rating_mw).any():
        over = np.zeros((len(errors_mw), network.line_count), dtype=bool)
        for lead, forecast_flow in enumerate(flow_mw[1:]):
            flow = forecast_flow + system.flows.of((system.injections.T @ errors_mw[:, lead].T).T)
            over |= np.abs(flow) > network.rating_mw + VIOLATION_MW
        if not over.any():
            return
        line = network.line_titles[over.sum(axis=0).argmax()]
        found = f"a line in {over.any(axis=1).sum()} of the first {len(over)} scenarios, most often {line}"
    else:
        return
    yield caution("lines off", f"Line limits are off, and this dispatch overloads {found}. Algorithm 2 enforces them.")
