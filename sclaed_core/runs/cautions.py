"""What a reader of a certificate must know besides: spent confidence, passed limits, uncovered lines."""

from collections.abc import Iterator

import numpy as np

from sclaed_core import words
from sclaed_core.arrays import Floats
from sclaed_core.dispatch.problem import VIOLATION_MW, Problem
from sclaed_core.methods.outcome import Point
from sclaed_core.study.settings import MethodSettings


def certificate_cautions(point: Point, method: MethodSettings) -> Iterator[str]:
    if not (certificate := point.certificate):
        return
    if certificate.confidence == 0:
        yield (
            f"No confidence is left: choosing among {certificate.choices:,} dispatches spends β for each. "
            "Lower β or the discard budget."
        )
    elif method.beta_limit is not None and certificate.doubt > method.beta_limit:
        yield f"The doubt passes β̃ = {method.beta_limit:g}: there are {certificate.choices} dispatches to choose among."
    # Within a budget, going above the target is the point of discarding. The methods check k = 0.
    fixed = method.discard or method.name == "priced"
    for symbol, limit in (("ε̃", method.epsilon_limit), ("ε", method.epsilon if fixed else None)):
        if limit is not None and certificate.epsilon > limit:
            remedy = "a higher price" if point.violation_price else "fewer discards"
            yield f"The certified risk is above {symbol} = {words.percent(limit)}. Use {remedy}, or more scenarios."
    if point.violation_price and not certificate.two_sided:
        yield "Several scenarios have the same error on a row. Priced risk counts them all, so its ε may be loose."
    if point.validation and point.validation.interval[0] > certificate.epsilon:
        yield (
            "Validation finds more violations than the certificate allows. Either this draw is in the "
            "unlucky share β, or the errors do not meet its assumption."
        )


def line_caution(problem: Problem, flow_mw: Floats, overloads: dict[str, float], errors_mw: Floats) -> str | None:
    """For a dispatch made without line limits: its overloads at the forecast, or else under `errors_mw`."""
    system, network = problem.system, problem.system.grid.network
    if overloads:
        line, mw = next(iter(overloads.items()))
        found = f"{words.counted(len(overloads), 'line')}, the worst by {mw:,.1f} MW: {line}"
    elif errors_mw.size and np.isfinite(network.rating_mw).any():
        over = np.zeros((len(errors_mw), network.line_count), dtype=bool)
        for lead, forecast_flow in enumerate(flow_mw[1:]):
            flow = forecast_flow + system.flows.of((system.injections.T @ errors_mw[:, lead].T).T)
            over |= np.abs(flow) > network.rating_mw + VIOLATION_MW
        if not over.any():
            return None
        line = network.line_label(int(over.sum(axis=0).argmax()))
        found = f"a line in {over.any(axis=1).sum()} of the first {len(over)} scenarios, most often {line}"
    else:
        return None
    return f"Line limits are off, and this dispatch overloads {found}. Algorithm 2 enforces them."
