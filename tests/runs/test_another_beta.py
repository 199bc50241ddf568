"""A run that is certified again at another β equals a run made at that β."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import load_study, run
from sclaed.runs.interval.choice import at_beta, without_beta

TEACHING = load_study("teaching").replace(scenarios=120, samples=50)
WAYS = [
    {},
    {"discard": 4},
    {"discard_budget": 4},
    {"name": "a-priori", "discard": 4, "horizon": 3},
    {"name": "frontier", "discard_budget": 3},
    {"name": "frontier", "discard_budget": 3, "line_limits": False},
    {"name": "two-stage", "discard_budget": 2},
    {"trip": ["gen_2"], "sudden": True},
    {"discard_to": 0.3},
    {"scenarios": None, "epsilon": 0.3},
    {"epsilon": 0.1},
    {"name": "a-priori", "epsilon_limit": 0.3},
]


def check(study):
    solved = without_beta(study)
    found = run(solved) if solved is study else at_beta(run(solved), study)
    assert found.to_dict() == run(study).to_dict()


@pytest.mark.parametrize("way", WAYS, ids=str)
@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.integers(1, 12), st.booleans())
def test_every_number_and_warning_is_the_same(way, digits, share_beta):
    check(TEACHING.replace(**way, beta=10.0**-digits, share_beta=share_beta))


def test_each_dispatch_keeps_its_own_share_for_its_starts():
    check(load_study("rts-starts").replace(discard_budget=3, samples=50, beta=1e-3, share_beta=True))
