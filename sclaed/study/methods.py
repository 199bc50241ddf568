"""Every method. A new one is its own file and a line here."""

from sclaed.study.traits import TRAITS
from sclaed_core.methods import a_posteriori, a_priori, adaptive, baselines, frontier, priced, two_stage
from sclaed_core.methods.method import Method

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        a_priori.METHOD,
        a_posteriori.METHOD,
        frontier.METHOD,
        priced.METHOD,
        *baselines.METHODS,
        two_stage.METHOD,
        adaptive.METHOD,
    )
}
TRAITS.update(METHODS)
DETERMINISTIC, BASELINES, TOO_MANY_ROWS = baselines.DETERMINISTIC, baselines.BASELINES, priced.TOO_MANY_ROWS


def papers_method(line_limits: bool) -> Method:
    return a_posteriori.METHOD if line_limits else a_priori.METHOD
