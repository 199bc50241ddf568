import numpy as np
import pandas as pd
import pytest

from sclaed import load_study, run_day
from sclaed.runs.what_if.storage import cycling_prices, day_prices


@pytest.mark.parametrize(("preset", "method"), [("teaching", "a-posteriori"), ("teaching-tight", "deterministic")])
def test_a_battery_at_the_proposed_prices_charges_and_discharges(preset, method):
    study = load_study(preset).replace(scenarios=20, samples=0, redispatch=False, name=method)
    proposed = cycling_prices(day_prices(study)[1])
    stored = study.replace(add_units=[{"kind": "storage", "bus": 2, "max_mw": 20} | proposed])
    steps = np.diff([result.stored_energy[1].sum() for result in run_day(stored)])
    assert steps.max() == pytest.approx(0.85 * 20 / 4) and steps.min() == pytest.approx(-20 / 4)  # full power both ways


def test_a_spike_does_not_set_the_prices_and_a_flat_day_gets_none():
    found = cycling_prices(pd.Series([17.0] * 48 + [40.0] * 47 + [5000.0]))
    assert found == {"offer": 30, "bid": 25.5}
    assert cycling_prices(pd.Series([20.0, 21, 22])) == {}
    negative = cycling_prices(pd.Series([-40.0, -10]))
    assert -40 < negative["bid"] <= negative["offer"] < -10
