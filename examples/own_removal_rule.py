"""A removal rule of one's own, beside the built-in ones.

The certificate holds for any rule that is deterministic and reads nothing but its two arguments.
"""

import numpy as np
from numpy.typing import NDArray

import sclaed_core as core


def largest_error(errors: NDArray[np.float64], multipliers: NDArray[np.float64]) -> int:
    """Of the present support, the scenario that is furthest from the forecast."""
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

for name, removal in {"multiplier": "multiplier", "balanced": "balanced", "largest error": largest_error}.items():
    found = core.algorithm_2(problem, errors, discard=40, removal=removal)
    risk = f"at most {found.certificate.epsilon:.4f}, measured {core.monte_carlo(found, fresh).rate:.4f}"
    print(f"{name:14} ${found.cost.horizon:,.0f}   Risk: {risk}")
