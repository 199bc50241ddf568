"""The reserve rule covers ceil(coverage x S) scenarios, which is never fewer than one."""

from sclaed import load_study, run


def test_a_coverage_that_rounds_to_no_scenario_covers_one():
    study = load_study("teaching").replace(method="reserve", scenarios=100)
    least, one = (run(study.replace(coverage=coverage)).point for coverage in (1e-15, 0.01))
    assert (least.dispatch_mw == one.dispatch_mw).all()
    assert least.undeliverable_mw == one.undeliverable_mw
