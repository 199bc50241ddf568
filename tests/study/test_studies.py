"""Study files: their errors, their archives, and what they may refer to."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import InputError, load_study, new_study, run, save_result, save_study
from sclaed.readers import file as file_module
from sclaed.readers.file import File, write_whole
from sclaed.study.archives import open_study, study_archive
from sclaed.study.attach import attach
from sclaed.study.inputs import load_grid
from sclaed.study.settings import SECTION_OF
from tests.grids import one_bus, table

EXAMPLE = Path(__file__).parents[1] / "studies" / "congested"
HEAD = 'format = 1\n[system]\ncase = "teaching"\n'


def opened(text):
    return open_study(File("s.toml", text.encode()))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return File("s.zip", buffer.getvalue())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "horizn = 3", "s.toml: 'system.horizn' is not a study key. Did you mean 'system.horizon'"),
        (HEAD + "beta = 0.1", "Did you mean 'method.beta'"),
        (HEAD + "[metod]\nbeta = 0.1", "Did you mean 'method'"),
        ('[system]\ncas = "teaching"', "Did you mean 'system.case'"),
        (HEAD + "[method]\nbeta = 2", "method.beta is '2'. It should be less than 1"),
        (HEAD + "[method]\nscenarios = true", "method.scenarios.*a number"),
        (HEAD + "[method]\nscenarios = 1000001", "less than or equal to 1000000"),
        (HEAD + "horizon = 49", "less than or equal to 48"),
        (HEAD + "[method]\nname = 'best'", "'a-priori'"),
        (HEAD + "[method]\ndiscard = 1\ndiscard_budget = 2", "Give one of them"),
        (HEAD + "[uncertainty]\nsigma = nan", "finite"),
        (HEAD + "horizon =", "line 4|end of document"),
        (HEAD.replace("1", "2"), "Upgrade"),
        (HEAD.replace("teaching", "Texas"), "Did you mean 'texas'"),
        ("format = 1", "system.case is missing"),
    ],
)
def test_a_bad_study_names_the_key_and_the_remedy(text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(SECTION_OF)),
    st.one_of(
        st.text(max_size=8), st.integers(-2, 60), st.floats(), st.booleans(), st.lists(st.integers(), max_size=2)
    ),
)
def test_any_value_for_any_key_runs_or_is_refused(key, value):
    try:
        result = run(new_study("teaching", scenarios=20, samples=20, time="17:00").replace(**{key: value}))
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["status"] == result.status


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_on_windows_opens(encoding):
    assert open_study(File("s.toml", HEAD.replace("\n", "\r\n").encode(encoding))).identity == opened(HEAD).identity


def test_an_archive_and_a_saved_result_open_to_the_same_result(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "study")
    result = run(load_study(tmp_path / "study").replace(discard=2, derate={"line_1": 0.9}))
    save_study(result.study, tmp_path / "saved.zip")
    save_result(result, tmp_path / "study" / "result.json")
    assert run(load_study(tmp_path / "saved.zip")).to_dict() == result.to_dict()
    assert run(load_study(tmp_path / "study" / "result.json")).to_dict() == result.to_dict()
    (tmp_path / "study" / "errors.csv").write_text("gen_50\n1\n")
    with pytest.raises(InputError, match="errors.csv has changed"):
        load_study(tmp_path / "study" / "result.json")


@pytest.mark.parametrize("name", ["case.m", "study.toml", "teaching", "../up.csv", "dir\\errors.csv"])
def test_an_archive_keeps_files_apart_whatever_their_names(name):
    study = one_bus([1, 2]).replace(errors=table(name, {"load_2": [3, 4]}), holdout=table(name, {"load_2": [5, 0]}))
    again = run(open_study(File("s.zip", study_archive(study))))
    assert (again.cost, again.validation) == (run(study).cost, run(study).validation)


@pytest.mark.parametrize("name", ["teaching", "texas"])
def test_an_upload_named_like_a_bundled_grid_is_still_the_upload(name):
    study = new_study(File(name, one_bus().files["case"].data))
    for each in (study, study.replace(beta=0.1), open_study(File("s.zip", study_archive(study)))):
        assert load_grid(each).network.bus_count == 2


def test_an_upload_or_a_text_setting_cannot_reach_the_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "private.csv").write_text("load\n1\n")
    for name in ("private.csv", str(tmp_path / "private.csv"), f"../{tmp_path.name}/private.csv"):
        text = HEAD + f"[uncertainty]\nerrors = {json.dumps(name)}"
        with pytest.raises(InputError, match="was not uploaded"):
            opened(text)
        with pytest.raises(InputError, match="does not hold"):
            open_study(zipped({"study.toml": text}))
        with pytest.raises(InputError, match="neither bundled nor part"):
            new_study("teaching", errors=name)


def test_oversized_input_is_refused_before_the_work(monkeypatch):
    with pytest.raises(InputError, match="over the limit"):
        run(load_study("texas-congested").replace(scenarios=1_000_000, horizon=12))
    with pytest.raises(InputError, match="over the limit"):
        run(load_study("texas-ramping").replace(scenarios=None, epsilon=1e-8))
    monkeypatch.setattr("sclaed.readers.file.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        open_study(zipped({"study.toml": HEAD, "large.csv": "0" * 2000}))
    monkeypatch.setattr(file_module, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        load_study(EXAMPLE)


def test_a_holdout_that_repeats_the_training_rows_is_refused():
    rows = [n / 7 for n in range(100)]
    for repeated in (rows, rows[:50] + [-row - 1 for row in rows]):
        with pytest.raises(InputError, match="Validation must not reuse training scenarios"):
            run(one_bus(rows, holdout=table("h.csv", {"load_2": repeated})))
    coarse = one_bus([n % 5 for n in range(100)], holdout=table("h.csv", {"load_2": [n % 6 for n in range(60)]}))
    assert run(coarse).validation.violations == 10


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "result.json"
    target.write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_whole(target, b"new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result.json", "old")]


def test_attaching_a_table_replaces_only_what_it_must():
    study = attach(load_study("teaching"), "errors", table("e.csv", {"Wind": [1, -2, 3]}))
    assert (run(study).certificate.scenarios, study.settings.system.time) == (3, "17:00")
    with pytest.raises(InputError, match="Windd"):
        attach(study, "holdout", table("h.csv", {"Windd": [1]}))


def test_the_bundled_texas_grid_is_the_papers():
    grid = load_grid(load_study("texas-congested"))
    assert (grid.network.bus_count, grid.network.line_count) == (2000, 3206)
    assert (len(grid.units), len(grid.units) + len(grid.idle_units)) == (432, 544)
