"""Records what `e7d09b0` added, and the files that it saves. From a checkout of it: python record_operations.py DIR."""

import json
import subprocess
import sys
from pathlib import Path

from sclaed_core import load_cases, load_study, run, run_backtest, run_cases, run_day, save_cases, save_study
from tests.released.record import brief, digest

TESTS = Path(__file__).parents[1]
SMALL = {"scenarios": 500, "samples": 1000}
RUNS = [
    ("teaching-tight", {}),
    ("teaching-tight", {"horizon": 4, **SMALL}),
    ("teaching-tight", {"discard": 5, "removal": "balanced", **SMALL}),
    ("teaching-tight", {"discard_budget": 6, **SMALL}),
    ("teaching-tight", {"scenarios": None, "epsilon": 0.05, "samples": 500}),
    ("teaching-tight", {"name": "a-posteriori", **SMALL}),
    ("texas-tight", SMALL),
    ("texas-tight", {"name": "deterministic", **SMALL}),
    ("texas-congested", {"outages": "all", "emergency_scale": 1.5, **SMALL}),
    ("texas-congested", {"discard_to": 0.05, "removal": "balanced", "scenarios": 2000, "samples": 1000}),
    ("texas-congested", {"trip": ["gen_379"], "sudden": True, **SMALL}),
    ("texas-ramping", {"discard_budget": None, "discard_to": 0.05, **SMALL}),
    ("teaching", {"add_units": "storage:2:50", "horizon": 3, **SMALL}),
    ("teaching", {"add_units": "wind:3:40,thermal:2:30", **SMALL}),
    ("teaching", {"derate": {"line_2": 0.9}, "sudden": True, "name": "a-posteriori", "discard_budget": 4, **SMALL}),
    ("rts-history", {"name": "adaptive", "epsilon": 0.02}),
    ("rts-history", {"name": "two-stage", **SMALL}),
    *((f"studies/{name}", {}) for name in ("battery", "outages", "two-stage", "two-stage-t3")),
]


def study_of(source, changes):
    return load_study(TESTS / source if "/" in source else source).replace(**changes)


def series_study():
    folder = TESTS / "inputs" / "rts-gmlc"
    columns = {f"area_{area}": str(area) for area in (1, 2, 3)}
    series = [
        {"file": folder / "REAL_TIME_regional_Load.csv", "actual": columns},
        {"file": folder / "DAY_AHEAD_regional_Load.csv", "forecast": columns},
    ]
    dates = dict.fromkeys(("date", "first_date", "last_date", "every"))
    return load_study("rts-history").replace(history=None, series=series, scenarios=40, beta=0.01, **dates)


def cases():
    today = load_study("teaching-tight").replace(**SMALL)
    return {"Today": today, "Hot": today.replace(load_scale=1.05), "Battery": today.replace(add_units="storage:2:50")}


def table(frame):
    return json.loads(frame.to_json(orient="index", double_precision=12))


def day(source, changes):
    results = run_day(study_of(source, changes))
    return digest([(r.cost.binding, r.stored_energy.to_numpy().sum(), r.redispatch.failures) for r in results])


def backtest():
    study = load_study("rts-history").replace(first_date="2020-07-15", last_date="2020-07-15", every=1, scenarios=300)
    return table(run_backtest(study.replace(redispatch=True)).summary)


def command(*arguments):
    found = subprocess.run([sys.executable, "-m", "sclaed_core.cli", *arguments, "--json"], capture_output=True)
    return json.loads(found.stdout)


DAY = ("teaching-tight", {"scenarios": 100, "samples": 100})
REAL_TIME = ("run", "teaching-tight", "--compare", "--scenarios", "300")
DAY_COMPARED = ("day", "teaching-tight", "--compare", "--scenarios", "100", "--set", "samples=50")

if __name__ == "__main__":
    out = Path(sys.argv[1])
    save_study(series_study(), out / "series.zip")
    save_cases(cases(), out / "cases.zip")
    runs = [[source, changes, brief(run(study_of(source, changes)))] for source, changes in RUNS]
    compared = command(*DAY_COMPARED)
    rest = {
        "series": brief(run(load_study(out / "series.zip"))),
        "cases": table(run_cases(load_cases(out / "cases.zip")).table),
        "day": day(*DAY),
        "backtest": backtest(),
        "real_time": {key: command(*REAL_TIME)[key] for key in ("methods", "levels")},
        "day_compared": {"totals": compared["totals"], "records": compared["records"][::97]},
    }
    with (out / "operations.json").open("w") as stream:
        stream.write('{"runs": [\n' + ",\n".join(map(json.dumps, runs)) + "],\n" + json.dumps(rest)[1:] + "\n")
