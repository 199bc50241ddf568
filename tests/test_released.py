"""What a release offered keeps working, and the manual stays true of it."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sclaed
import sclaed_core
from sclaed import load_cases, load_study, run, run_cases
from sclaed.exports.saving import json_text
from sclaed.study.settings import SECTION_OF
from tests.released import record
from tests.released import record_operations as operations
from tests.released import record_reserve as reserve

ROOT = Path(__file__).parents[1]
RELEASED = ROOT / "tests" / "released"


@pytest.mark.parametrize(("name", "released"), json.loads((RELEASED / "api.json").read_text()).items())
def test_a_released_function_keeps_its_arguments(name, released):
    """A star marks an argument that is passed only by name."""
    assert name in sclaed_core.__all__
    parameters = inspect.signature(getattr(sclaed_core, name)).parameters
    by_position = [argument for argument in released if not argument.startswith("*")]
    assert list(parameters)[: len(by_position)] == by_position
    known = {argument.lstrip("*") for argument in released}
    assert known <= set(parameters)
    assert all(parameters[new].default is not inspect.Parameter.empty for new in set(parameters) - known)


def test_every_released_name_imports_from_both_packages():
    released = [*json.loads((RELEASED / "api.json").read_text()), *(RELEASED / "names.txt").read_text().split()]
    assert set(released) <= set(sclaed.__all__) <= set(sclaed_core.__all__)
    assert all(getattr(sclaed_core, name) is getattr(sclaed, name) for name in sclaed.__all__)


def assert_holds(saved, found, path=""):
    if isinstance(saved, dict):
        for key, value in saved.items():
            if key not in ("version", "format", "notes", "warnings", "message", "rule", "assumption"):
                assert_holds(value, found[key], f"{path}.{key}")
    elif isinstance(saved, list):
        for value, other in zip(saved, found, strict=True):
            assert_holds(value, other, path)
    else:
        assert found == (pytest.approx(saved, rel=1e-6, abs=1e-6) if isinstance(saved, float) else saved), path


@pytest.mark.parametrize("name", ["study.zip", "result.json"])
@pytest.mark.parametrize("folder", sorted(RELEASED.glob("format-*")), ids=lambda path: path.name)
def test_what_a_release_saved_opens_whole(folder, name):
    assert_holds(json.loads((folder / "result.json").read_text()), run(load_study(folder / name)).to_dict())


RUNS = json.loads((RELEASED / "format-1" / "runs.json").read_text())


@pytest.mark.parametrize(("preset", "changes", "saved"), RUNS["runs"], ids=[f"{p} {c}" for p, c, _ in RUNS["runs"]])
def test_a_released_run_gives_the_same_numbers(preset, changes, saved):
    found = record.brief(run(load_study(preset).replace(**changes)))
    if preset == "rts-history":  # its errors repeat, so the release's two-sided bounds did not apply to them
        for point, same in zip([saved, *saved["points"]], [found, *found["points"]], strict=True):
            if point["certificate"] and not same["certificate"]["two_sided"]:
                point["certificate"]["two_sided"] = None
    assert_holds(saved, found)


@pytest.mark.parametrize("preset", RUNS["days"])
def test_a_released_day_gives_the_same_numbers(preset):
    assert_holds(RUNS["days"][preset], record.day(preset))


def test_the_released_backtest_gives_the_same_numbers():
    assert_holds(RUNS["backtest"], record.backtest())


def test_the_readmes_example_runs_without_streamlit_or_cvxpy():
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"))
    program = f"{example}\nimport sys; assert not {{'streamlit', 'cvxpy'}} & set(sys.modules)"
    epsilon, rate, _ = map(float, subprocess.check_output([sys.executable, "-c", program]).split())
    assert rate < epsilon < 0.02


def test_the_manual_names_every_key_and_public_name():
    manual = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    names = [*SECTION_OF, *(name for name in sclaed_core.__all__ if not name.startswith("_"))]
    assert [name for name in names if not re.search(rf"`(\w+\.)?{name}\b", manual)] == []


OPERATIONS = json.loads((RELEASED / "format-1" / "operations.json").read_text())


@pytest.mark.parametrize(
    ("source", "changes", "saved"), OPERATIONS["runs"], ids=[f"{s} {c}" for s, c, _ in OPERATIONS["runs"]]
)
def test_a_released_operation_gives_the_same_numbers(source, changes, saved):
    found = record.brief(run(operations.study_of(source, changes)))
    for point in (found, *found["points"]):
        if certificate := point["certificate"]:  # the release did not say this
            certificate["covers"] = certificate["covers"].removesuffix(", in each interval taken alone")
    assert_holds(saved, found)


def test_released_series_and_cases_open_whole():
    assert_holds(OPERATIONS["series"], record.brief(run(load_study(RELEASED / "format-1" / "series.zip"))))
    assert_holds(
        OPERATIONS["cases"], operations.table(run_cases(load_cases(RELEASED / "format-1" / "cases.zip")).table)
    )


def test_a_released_day_with_redispatch_gives_the_same_numbers():
    assert_holds(OPERATIONS["day"], operations.day(*operations.DAY))
    found = operations.command(*operations.DAY_COMPARED)
    totals, records = ([row for row in found[key] if row["label"] != "reserve"] for key in ("totals", "records"))
    assert_holds(OPERATIONS["day_compared"], {"totals": totals, "records": records[::97]})


def without_zero_margins(saved):
    """Releases gave the reserve rule and two-stage dispatch a margin of 0, in place of the room that they hold."""
    rows = saved.items() if isinstance(saved, dict) else ((row["method"], row) for row in saved)
    for label, row in rows:
        if label.startswith(("reserve", "two-stage")):
            assert row.pop("margin_mw" if "margin_mw" in row else "mean_margin_mw") == 0
    return saved


def test_a_released_closed_loop_gives_the_same_numbers():
    assert_holds(without_zero_margins(OPERATIONS["backtest"]), operations.backtest())


def test_released_real_time_gives_the_same_numbers():
    """The release priced only the first 60 draws' redispatch, which these columns rest on."""
    saved, repriced = OPERATIONS["real_time"], ("redispatch_cost", "total", "above_least", "error")
    levels = [{key: value for key, value in row.items() if key not in repriced} for row in saved["levels"]]
    found = operations.command(*operations.REAL_TIME)
    assert [found[table].pop()["method"] for table in saved] == ["reserve", "reserve"]  # after the released rows
    assert_holds(saved | {"levels": levels}, found)


def test_the_modules_that_the_released_manual_taught_still_import():
    program = """
from sclaed_core.study.assume import assume_missing
from sclaed_core.study.unit_edits import fill_by_kind, with_new_unit, with_units
import sclaed, sclaed_core.study.unit_edits
assert assume_missing is sclaed.assume_missing and sclaed_core.study.unit_edits.with_units is with_units
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


RESERVE = json.loads((RELEASED / "format-1" / "reserve.json").read_text())


@pytest.mark.parametrize(
    ("preset", "changes", "saved"), RESERVE["runs"], ids=[f"{p} {c}" for p, c, _ in RESERVE["runs"]]
)
def test_a_released_reserve_or_shared_beta_gives_the_same_numbers(preset, changes, saved):
    assert_holds(saved, reserve.run_in_brief(load_study(preset).replace(**changes)))


def test_a_released_study_from_frames_opens_whole():
    assert_holds(RESERVE["frames"], reserve.run_in_brief(load_study(RELEASED / "format-1" / "frames.zip")))
    assert_holds(RESERVE["frames"], reserve.run_in_brief(reserve.frames_study()))


@pytest.mark.parametrize(
    ("name", "arguments"), [("committed_day", reserve.COMMITTED_DAY), ("day", operations.DAY_COMPARED)]
)
def test_a_released_day_keeps_every_column(name, arguments):
    assert_holds(RESERVE[name], reserve.compared_day(arguments))


def test_released_real_time_cases_and_sweeps_keep_every_column():
    assert_holds(RESERVE["real_time"], operations.command(*operations.REAL_TIME))
    assert_holds(RESERVE["cases"], operations.table(run_cases(operations.cases()).table))
    assert_holds(RESERVE["sweep"], reserve.sweep())


def test_a_released_committed_loop_keeps_every_column():
    assert_holds(without_zero_margins(RESERVE["closed_loop"]), operations.table(reserve.closed_loop().summary))


def test_a_saved_backtest_runs_again_to_the_same_numbers():
    path = RELEASED / "format-1" / "backtest.json"
    saved = json.loads(path.read_text())
    for table in ("summary", "months", "steps"):
        without_zero_margins(saved[table])
    assert_holds(saved, json.loads(json_text(sclaed.run_backtest(load_study(path)))))
