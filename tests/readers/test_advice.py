"""A misleading input is read right, or the user is told. Following the advice then gives the right cost."""

import csv
import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

from sclaed import InputError, load_study, run
from sclaed.readers.file import File

FOLDER = Path(__file__).parents[1] / "misleading_inputs"
CASES = {row["case"]: row for row in csv.DictReader((FOLDER / "expected.csv").read_text().splitlines())}
# These two have no right cost until the user says what the shares are of.
COST_AS_MEANT = {"percent-cells": 300 * 20 + (0.85 * 400 - 300) * 50, "per-unit-availability": (385 - 0.5 * 300) * 20}


def frame(study, key):
    return pd.read_csv(io.BytesIO(study.files[key].data))


def rewritten(study, key, pattern, replacement, encoding="utf-8"):
    file = study.files[key]
    return File(file.name, re.sub(pattern, replacement, file.data.decode(encoding)).encode())


def with_series(study, **keys):
    """The study with these keys changed in its last [[series]]."""
    *others, last = study.settings.series
    return study.replace(series=[*others, last.model_dump() | keys])


def with_net(study, **edits):
    """The study with each named table of its pandapower file passed through a function."""
    net = json.loads(study.files["case"].data)
    for name, edit in edits.items():
        saved = net["_object"][name]
        saved["_object"] = edit(pd.DataFrame(**json.loads(saved["_object"]))).to_json(orient="split")
    return study.replace(case=File("grid.json", json.dumps(net).encode()))


def with_semicolons(study):
    file = rewritten(study, "series.1", r",(?!\d{3},(?:\d{3},\d{3},)?Upland)", ";")
    assert b";415,500;421,250;Upland" in file.data
    return with_series(study, file=file).replace(decimal=",")  # the next refusal asks whether 415,500 has decimals


def with_a_load_for_each_range(study):
    prices = pd.DataFrame({"element": [1, 2], "et": "load", "cp1_eur_per_mw": [-60, -10]})
    return with_net(
        study,
        load=lambda loads: loads.iloc[[0, 1, 1]].assign(max_p_mw=[None, 20, 20]).reset_index(drop=True),
        pwl_cost=lambda costs: costs[:0],
        poly_cost=lambda costs: pd.concat([costs, prices], ignore_index=True),
    )


def with_wind_added_up(study):
    parts = frame(study, "series.1").eval("Wind = Offshore + Onshore")
    return study.replace(series=[{"file": parts, "actual": {"load": "Demand", "wind": "Wind"}}])


# The words of each remedy, and what a user does on reading them.
ADVICE = {
    "ten-thousand-kilowatts": ("give it as `scale`", lambda s: with_series(s, scale=10_000)),
    "percent-cells": ("Convert the numbers", lambda s: s.replace(forecast=pd.DataFrame({"load": [340, 360]}))),
    "per-unit-availability": (
        "reaches 0.62 MW against 300.* multiply them by the size",
        lambda s: s.replace(forecast=frame(s, "forecast").eval("gen_2 = gen_2 * 300")),
    ),
    "forecast-above-capacity": (
        "reaches 700 MW against 300.* scale it",
        lambda s: s.replace(forecast=frame(s, "forecast").eval("gen_1 = gen_1 * 300 / 700")),
    ),
    "dispatchable-load-column": (
        "Delete the column, and give minus the demand of gen_2 as its 'min_mw'",
        lambda s: s.replace(forecast=None, units=pd.DataFrame({"min_mw": [-300]}, ["gen_2"])),
    ),
    "marginal-cost-column": (
        "name it one of: .*offer",
        lambda s: s.replace(units=rewritten(s, "units", "marginal_cost", "offer")),
    ),
    "time-beside-local-time": ("in UTC, say so .* as `timezone`", lambda s: with_series(s, timezone="UTC")),
    "forecast-vintages": (
        "Keep one version for each time in pandas",
        lambda s: with_series(s, file=frame(s, "series.2").drop_duplicates("Interval Start")),
    ),
    "per-unit-ramp-advice": (
        "convert its values to MW per minute and rename it",
        lambda s: s.replace(units=pd.DataFrame({"initial_mw": 200, "ramp_mw_per_min": 0.2 * 300 / 60}, ["gen_1"])),
    ),
    "comma-is-delimiter-and-decimal": ("with semicolons between its cells", with_semicolons),
    "wind-in-two-parts": ("add them in pandas", with_wind_added_up),
    "shift-jis-header": (
        "save the file as UTF-8",
        lambda s: with_series(s, file=rewritten(s, "series.1", "^", "", "shift_jis")),
    ),
    "flexible-load-quadratic": (
        "negate those two terms",
        lambda s: with_net(s, poly_cost=lambda costs: costs.eval("cp2_eur_per_mw2 = -cp2_eur_per_mw2")),
    ),
    "flexible-load-piecewise": ("Make each range a load of its own", with_a_load_for_each_range),
}


def told(result):
    """The warnings, without the one that every study with a single interval gets."""
    return [warning for warning in result.warnings if not warning.startswith("Nothing is uncertain")]


@pytest.mark.parametrize("case", CASES)
def test_an_input_is_read_right_or_its_advice_works(case):
    study, expected = load_study(FOLDER / case), CASES[case]
    if expected["may_refuse"] != "no":
        if expected["may_refuse"] == "warn":
            messages = told(run(study))
        else:
            with pytest.raises(InputError) as refusal:
                run(study)
            messages = [str(refusal.value)]
        remedy, follow = ADVICE[case]
        assert any(re.search(expected["must_say"], text) and re.search(remedy, text) for text in messages)
        study = follow(study)
    result = run(study)
    assert result.cost.binding == pytest.approx(float(expected["binding_cost"] or COST_AS_MEANT[case]))
    assert not told(result)


def test_times_beside_local_times_take_either_remedy_and_are_warned_of_without_a_zone():
    study = load_study(FOLDER / "time-beside-local-time")
    headed = with_series(study, file=rewritten(study, "series.1", "(?m)^time,", "time (UTC),"))
    assert (
        run(headed).cost.binding
        == run(with_series(study, time="local_time", stamp="start")).cost.binding
        == pytest.approx(7700)
    )
    assert [warning.kind for warning in told(run(study.replace(timezone=None)))] == ["times are not local"]
    assert not told(run(study.replace(timezone="UTC")))


def test_versions_in_a_long_table_get_the_same_advice():
    study = load_study(FOLDER / "forecast-vintages")
    long = frame(study, "series.2").assign(Area="North")
    layout = {"by": "Area", "value": "Load Forecast", "forecast": {"load": "North"}}
    with pytest.raises(InputError, match="'Publish Time'.*Keep one version"):
        run(with_series(study, file=long, **layout))
    kept = with_series(study, file=long.drop_duplicates("Interval Start"), **layout)
    assert run(kept).cost.binding == pytest.approx(7700)


def test_the_advice_on_a_long_table_names_its_columns():
    study = load_study(FOLDER / "forecast-vintages")
    actuals = frame(study, "series.1")
    long = {"file": pd.concat([actuals.assign(Area="North"), actuals.assign(Area="South", Load=1)])}
    with pytest.raises(InputError) as refusal:
        run(study.replace(series=[long | {"actual": {"load": "Load"}}]))
    by, name = re.findall('"(.*?)"', str(refusal.value))
    followed = study.replace(series=[long | {"by": by, "value": "Load", "actual": {"load": name}}])
    assert run(followed).cost.binding == pytest.approx(7700)
