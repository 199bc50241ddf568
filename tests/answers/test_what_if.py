"""What a what-if says of a shortage, a free MW and a battery."""

import pandas as pd
import pytest

from sclaed import load_study, run
from sclaed.answers.dispatch import limits_answer
from sclaed.answers.what_if import day_answer, what_if_answer


def test_an_overload_is_told_with_the_load_shed_and_the_output_spilled_for_it():
    result = run(load_study("teaching").replace(derate={"line_3": 0.3}, sudden=True))
    broken = result.infeasibility
    assert result.dispatch[1].sum() + broken.short_mw - broken.surplus_mw == pytest.approx(
        result.problem.load_mw[0].sum(), abs=1e-3
    )
    told = f"{broken.short_mw:.1f} MW of load is not served, and {broken.surplus_mw:.1f} MW of output is spilled."
    assert limits_answer(result).sentence.endswith(told) and told in broken.message


@pytest.mark.parametrize(("preset", "free"), [("teaching-tight", True), ("teaching", False)])
def test_a_marginal_price_of_nothing_is_explained(preset, free):
    result = run(load_study(preset).replace(samples=100))
    assert (result.marginal_prices.max() == 0) == free
    assert any("curtailed" in note for note in what_if_answer(result, result, "Now").notes) == free


@pytest.mark.parametrize("stored_mwh", [-400, 0, 100])
def test_a_days_saving_is_qualified_where_the_store_ends_emptier(stored_mwh):
    totals = {"generator_cost": [900, 100], "stored_change_mwh": [0, stored_mwh], "lost_mwh": 0, "infeasible": 0}
    assert ("never bought" in day_answer(pd.DataFrame(totals)).sentence) == (stored_mwh < 0)
