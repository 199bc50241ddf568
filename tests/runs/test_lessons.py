"""The lesson on lost load, against the closed forms of its two units."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed.charts import lessons as charts
from sclaed.lessons.experiments import arrivals


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from([5, 20, 60]), st.sampled_from([0.02, 0.08, 0.12]), st.integers(0, 2**31), st.booleans())
def test_load_is_lost_exactly_beyond_the_ramps(ramp, sigma, seed, two_stage):
    view = arrivals(ramp, sigma, "two-stage" if two_stage else "deterministic", seed)
    cheap, dear = view.now_mw
    reach = 240 + dear + ramp
    assert view.planned_mw.sum() + view.room_mw.sum() == pytest.approx(reach)
    assert np.array_equal(view.failed, view.load_mw > reach + 1e-4)
    assert view.premium == pytest.approx((240 - cheap) * (45 - 20) / 4, abs=1e-6)
    assert view.load_mw.std() == pytest.approx(150 * sigma * 2**0.5, rel=0.1)
    counts = [sum(trace.y) for trace in charts.arrivals(view).data]
    assert counts == [
        (view.load_mw <= 300.0001).sum(),
        ((view.load_mw > 300.0001) & ~view.failed).sum(),
        view.failed.sum(),
    ]
