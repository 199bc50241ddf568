import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import InputError, load_cases, load_study, save_cases
from sclaed.readers.file import File
from sclaed.study.archives import study_archive
from sclaed.study.cases import (
    baseline_of,
    cases_archive,
    link_text,
    nearest_preset,
    open_cases,
    read_link,
)
from tests.grids import one_bus, table

BASE = load_study("teaching").replace(trip="gen_2", load_scale=1.1)
NAMES = st.text(st.sampled_from("aé <>|;=%&,:+#\"'"), min_size=1, max_size=12).filter(str.strip)
LINES = st.sampled_from(["line_1", "line_2", "line_3"])
UNITS = st.fixed_dictionaries(
    {"kind": st.sampled_from(["storage", "wind"]), "bus": st.integers(1, 5), "max_mw": st.floats(1, 500)},
    optional={"unit": NAMES, "offer": st.floats(-50, 50)},
)
CHANGES = st.fixed_dictionaries(
    {},
    optional={
        "load_scale": st.floats(0.5, 2),
        "trip": st.lists(st.sampled_from(["gen_1", "gen_5"]), unique=True),
        "derate": st.dictionaries(LINES, st.floats(0.01, 1)),
        "sudden": st.booleans(),
        "add_units": st.lists(UNITS, max_size=2),
        "scenarios": st.none() | st.integers(1, 99),
        "outages": st.sampled_from(["all", "line_1,line_2"]),
    },
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.dictionaries(NAMES, CHANGES, min_size=1, max_size=6))
def test_a_link_and_a_file_give_back_every_case_in_order(listed):
    cases = {name: BASE.replace(**changes) for name, changes in listed.items()}
    for found in (read_link(link_text(cases), load_study("texas-congested")), open_cases(_file(cases))):
        assert [(name, study.settings) for name, study in found.items()] == [
            (name, study.settings) for name, study in cases.items()
        ]


def test_an_earlier_links_cases_change_the_study_on_screen():
    found = read_link("A;trip|B;load_scale=2", BASE)
    assert list(found) == ["Unchanged", "A", "B"] and found["Unchanged"] is BASE
    assert found["A"].identity == BASE.replace(trip=None).identity
    assert list(read_link("A;trip|B;load_scale=2", BASE, "B")) == ["B", "A"]
    with pytest.raises(InputError, match="'study' is not a study key"):
        read_link("A;study=tests/studies/congested", BASE)


def _file(cases):
    return File("cases.zip", cases_archive(cases))


def test_a_file_carries_the_data_once_and_is_also_the_baselines_archive(tmp_path):
    study = one_bus([1, 2, 3])
    save_cases({"Now": study, "Hot": study.replace(load_scale=1.2)}, tmp_path / "c.zip")
    assert load_cases(tmp_path / "c.zip")["Hot"].identity == study.replace(load_scale=1.2).identity
    assert load_study(tmp_path / "c.zip").identity == study.identity
    assert len(zipfile.ZipFile(tmp_path / "c.zip").namelist()) == 4


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        (None, "holds no cases"),
        ("{", "cases.json is not readable"),
        ({"a": 1}, "case 1: write it as"),
        ([], "There are 0 cases"),
        ([{"name": "A", "changes": {}}, {"name": "B"}], "case 2: write it as"),
        ([{"name": "A", "changes": {}}] * 2, "two cases called 'A'"),
        ([{"name": "", "changes": {}}], "cannot name a case"),
        ([{"name": "A", "changes": {"self": 1}}], "Case 'A': 'self' is not a study key"),
        ([{"name": "A", "changes": {"errors": "README.md"}}], "neither bundled nor part of this study"),
        ([{"name": "A", "changes": {}}, {"name": "B", "changes": {"case": "texas"}}], "'B' has different data"),
        ([{"name": str(n), "changes": {}} for n in range(7)], "up to 5 others"),
    ],
)
def test_a_bad_file_is_refused_by_place(listed, message):
    buffer = io.BytesIO(study_archive(BASE))
    with zipfile.ZipFile(buffer, "a") as archive:
        if listed is not None:
            archive.writestr("cases.json", listed if isinstance(listed, str) else json.dumps(listed))
    with pytest.raises(InputError, match=message):
        open_cases(File("c.zip", buffer.getvalue()))


def test_a_table_of_the_same_name_with_other_numbers_is_other_data():
    study = one_bus([1, 2, 3])
    with pytest.raises(InputError, match="different data"):
        cases_archive({"A": study, "B": study.replace(errors=table("errors.csv", {"load_2": [4, 5, 6]}))})


def test_the_baseline_of_a_what_if():
    preset = load_study("texas-congested")
    assert baseline_of(preset.replace(scenarios=50, sudden=True), preset) is None
    hot = preset.replace(scenarios=50, load_scale=1.1, trip="gen_1")
    assert baseline_of(hot, preset).identity == preset.replace(scenarios=50).identity
    assert baseline_of(hot).identity == hot.replace(trip=None).identity


def test_the_nearest_preset_is_on_the_same_data():
    assert nearest_preset(load_study("teaching-tight").replace(seed=3)) == ("teaching-tight", {"seed": 3})
    assert nearest_preset(one_bus([1])) is None
