"""Algorithm 2 from arrays: a wind farm behind a weak line, and a certificate checked by Monte Carlo."""

import numpy as np

import sclaed_core as core

problem = core.dispatch_problem(
    offer=[20, 45, 0],  # $/MWh: coal, gas, wind
    min_mw=[0, 0, 0],
    max_mw=[200, 200, 100],  # the wind farm's maximum is its forecast
    ramp_mw=[10, 40, np.inf],
    unit_bus=[0, 1, 2],
    load_mw=[[50, 200, 0], [50, 210, 0]],  # two intervals, three buses
    uncertain_units=[2],
    uncertain_buses=[1],
    line_buses=[[0, 1], [1, 2], [0, 2]],
    reactance=[0.1, 0.1, 0.1],
    rating_mw=[100, 90, np.inf],
)
rng = np.random.default_rng(0)
deviation_mw = [10, 5]  # of the farm's output, then of the load

found = core.algorithm_2(problem, rng.normal(0, deviation_mw, (2_000, 2)), beta=1e-6)
assert found.certificate, found.infeasibility
measured = core.monte_carlo(found, rng.normal(0, deviation_mw, (100_000, 2)))

print("Dispatch now, MW:", found.dispatch_mw[0].round(1))
print("Scenarios that decide it:", found.certificate.support)
print(f"Risk: at most {found.certificate.epsilon:.4f}, measured {measured.rate:.4f}")
