"""Records what a release computes. Run it from a checkout of that release: python record.py OUT.json."""

import json
import sys
from pathlib import Path

import numpy as np

from sclaed_core import load_study, run, run_backtest, run_day

PRESETS = {
    "teaching": ("gen_2", "line_2"),
    "texas-ramping": ("gen_379", "line_2355"),
    "texas-congested": ("gen_379", "line_2355"),
    "rts-history": ("gen_74", "line_11"),
}
METHODS = [
    {},
    *({"name": name} for name in ("deterministic", "gaussian", "robust", "priced")),
    {"name": "a-priori", "line_limits": False, "discard_budget": None, "discard": 5},
    {"name": "a-posteriori", "line_limits": True, "discard_budget": None},
    {"name": "a-posteriori", "line_limits": True, "discard_budget": None, "discard": 5, "removal": "saving"},
    {"name": "a-posteriori", "discard_budget": None, "scenarios": None, "epsilon": 0.02},
    {"name": "frontier", "discard_budget": 8, "scenarios": 1000},
]


def studies():
    for preset, (unit, line) in PRESETS.items():
        changes = [
            {"load_scale": 1.1, "wind_scale": 1.2, "solar_scale": 0.5},
            {"ramp_scale": 0.3, "horizon": 3, "wind_drop": 0.2},
            {"trip": [unit]},
            {"open_lines": [line]},
            {"derate": {line: 0.8}, "balancing": "distributed"},
            {"offer_segments": 3, "model": "correlated", "load_sigma": 0.01},
            {"model": "heavy-tailed", "seed": 3},
        ]
        yield from ((preset, settings) for settings in METHODS)
        yield from ((preset, settings | {"scenarios": 1000, "samples": 2000}) for settings in changes)


def digest(values):
    """A few weighted means, which any change of one value moves."""
    values = np.ravel(values)
    return (np.cos(np.outer([0, 1, 2.3], np.arange(len(values)))) @ values).tolist()


def brief(result):
    found = result.to_dict()
    for key in ("study", "files", "notes", "warnings", "version"):
        del found[key]
    found["dispatch"] = digest(list(found["dispatch"].values()))
    found["prices"] = found["prices"] and digest(list(found["prices"].values()))
    found["points"] = found["points"][:: max(len(found["points"]) // 6, 1)]
    found["overloads"] = dict(list(found["overloads"].items())[:3])
    return found


def day(preset):
    results = run_day(load_study(preset).replace(scenarios=200, samples=200, discard_budget=None))
    return digest([(r.cost.binding, r.certificate.epsilon if r.certificate else 0) for r in results])


def backtest():
    summary = run_backtest(load_study("rts-history").replace(every=1201, scenarios=500)).summary
    return json.loads(summary.to_json(orient="index"))


if __name__ == "__main__":
    runs = [[preset, changes, brief(run(load_study(preset).replace(**changes)))] for preset, changes in studies()]
    rest = {"days": {preset: day(preset) for preset in PRESETS}, "backtest": backtest()}
    with Path(sys.argv[1]).open("w") as out:
        out.write('{"runs": [\n' + ",\n".join(map(json.dumps, runs)) + "],\n" + json.dumps(rest)[1:] + "\n")
