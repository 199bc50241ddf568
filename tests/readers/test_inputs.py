"""Small studies whose tables come in operators' forms give the costs worked out by hand."""

import csv
from pathlib import Path

import pytest

from sclaed import InputError, load_study, run

FOLDER = Path(__file__).parents[1] / "inputs"
COSTS = {row["case"]: row["binding_cost"] for row in csv.DictReader((FOLDER / "expected.csv").read_text().splitlines())}
UNTIMED = ("pump-start", "ramp-least-violation")
# What each refusal advises, and the settings and keys of [[series]] that follow the advice.
ADVICE = {
    "settlement-date-ends": ('Set tables.stamp, .* to "start" or "end"', {"stamp": "end"}, {}),
    "british-periods-autumn": ("Europe/Berlin and Europe/London.* tables.timezone", {"timezone": "Europe/London"}, {}),
    "skipped-hour-filled": ('is at 02:00, .* set tables.uneven_rows to "drop"', {"uneven_rows": "drop"}, {}),
    "long-two-keys": (
        r'by = "TAC_AREA_NAME \+ MARKET_RUN_ID".* like "NORTH \+ DAM"',
        {},
        {"by": "TAC_AREA_NAME + MARKET_RUN_ID", "actual": {"load": "NORTH + ACTUAL"}},
    ),
}


@pytest.mark.parametrize("case", [case for case, cost in COSTS.items() if cost])
def test_cost(case):
    study = load_study(FOLDER / case)
    if case in ADVICE:
        advice, settings, keys = ADVICE[case]
        with pytest.raises(InputError, match=advice):
            run(study)
        study = study.replace(**settings, series=[study.settings.series[0].model_dump() | keys])
    result = run(study).to_dict()
    assert result["cost"]["binding"] == pytest.approx(float(COSTS[case]))
    assert any("the times are from" in note for note in result["notes"]) == (case not in UNTIMED)


def test_a_gap_in_a_forecast_is_refused_by_row():
    with pytest.raises(InputError, match="row 5, column 'time': '03:00' is not 15 minutes after"):
        run(load_study(FOLDER / "forecast-gap"))


def test_extra_columns_are_listed_in_one_warning():
    warnings = run(load_study(FOLDER / "extra-columns")).to_dict()["warnings"]
    assert any("'Resolution code', 'Most recent P10', 'Most recent P90'" in warning for warning in warnings)
