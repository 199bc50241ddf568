"""A request that passes a size limit is refused before anything is solved."""

import pytest

from sclaed import InputError, load_study, run, run_day
from sclaed.runs.real_time.comparison import real_time
from sclaed_core.interrupt import watched


@pytest.mark.parametrize("start", [run, real_time, lambda study: next(run_day(study))])
@pytest.mark.parametrize("event", [{}, {"trip": ["gen_379"], "sudden": True}])
def test_too_many_validation_draws(start, event):
    study = load_study("texas-congested").replace(scenarios=10, samples=1_000_000, horizon=4, **event)
    with watched(lambda: pytest.fail("solved first")), pytest.raises(InputError, match="uncertainty.samples"):
        start(study)
