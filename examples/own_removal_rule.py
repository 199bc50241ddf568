"""A custom removal rule. The certificate holds if the rule is deterministic and reads only its two arguments."""

from typing import Any

import numpy as np

import sclaed_core as core


def largest_error(errors: np.ndarray, multipliers: np.ndarray) -> int:
    """The support scenario that is furthest from the forecast."""
    return int(np.linalg.norm(errors, axis=1).argmax())


problem = core.dispatch_problem(  # gas at the load, and three farms, each behind its own line
    offer=[30, 0, 0, 0],
    min_mw=[0, 0, 0, 0],
    max_mw=[1000, 100, 100, 100],
    unit_bus=[0, 1, 2, 3],
    load_mw=[[500, 0, 0, 0], [500, 0, 0, 0]],
    uncertain_units=[1, 2, 3],
    line_buses=[[1, 0], [2, 0], [3, 0]],
    reactance=[0.1, 0.1, 0.1],
    rating_mw=[105, 105, 105],
)
rng = np.random.default_rng(0)
errors, fresh = rng.normal(0, 10, (2_000, 3)), rng.normal(0, 10, (100_000, 3))

rules: dict[str, Any] = {"multiplier": "multiplier", "balanced": "balanced", "largest error": largest_error}
for name, removal in rules.items():
    found = core.algorithm_2(problem, errors, discard=40, removal=removal)
    assert found.certificate
    risk = f"at most {found.certificate.epsilon:.4f}, measured {core.monte_carlo(found, fresh).rate:.4f}"
    print(f"{name:14} ${found.cost.horizon:,.0f}   Risk: {risk}")
