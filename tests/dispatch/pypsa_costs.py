"""Records PyPSA's costs in pypsa_costs.json. With the bench extra: python -m tests.dispatch.pypsa_costs."""

import json
from pathlib import Path

from sclaed.readers.file import File
from sclaed.study.timeline import Timeline
from tests.grids import operated_study

COSTS = Path(__file__).with_suffix(".json")


def study(seed, outages, storage):
    """Without phase shifts, which PyPSA 1.2's optimisation leaves out."""
    made = operated_study(seed, 2, outages, storage)[0]
    case = File("case.m", made.files["case"].data.replace(b" 1.5 1 -360", b" 0 1 -360"))
    return made.replace(case=case, name="deterministic", offer_segments=1, emergency_scale=None)


if __name__ == "__main__":
    from benchmarks.pypsa_peer import pypsa_solver

    found = []
    for seed in range(36):
        features = [(True, False), (False, True), (True, True)][seed % 3]
        schedule = pypsa_solver(Timeline(study(seed, *features)).interval(0).problem)()
        found.append([seed, *features, schedule and schedule.cost.horizon])
    COSTS.write_text("[\n" + ",\n".join(map(json.dumps, found)) + "\n]\n")
