from pathlib import Path

import pytest

from sclaed import load_study, new_study
from sclaed.csv_file import csv_bytes
from sclaed.exports.templates import templates
from sclaed.readers.file import File
from sclaed.readers.kinds import kind_of
from sclaed.study.archives import study_archive
from sclaed.study.inputs import load_grid
from tests.cases import FOLDER
from tests.pages.operator_files import write_downloads
from tests.readers.test_cases_inputs import net

TESTS = Path(__file__).parents[1]
TEACHING = load_study("teaching")


def told(name, data, study=TEACHING):
    return kind_of(File(name, data), load_grid(study), study.settings.tables)


@pytest.mark.parametrize("folder", ["battery", "congested", "congested-t4", "outages", "two-stage-t3"])
def test_a_studys_tables_are_told_by_their_contents(folder):
    study = load_study(TESTS / "studies" / folder)
    found = {key: told("a.csv", file.data, study) for key, file in study.files.items() if key != "case"}
    assert found == {key: key.replace("holdout", "errors") for key in found}
    assert told("Holdout 2.csv", study.files["holdout"].data, study) == "holdout"


def test_networks_studies_and_operators_files(tmp_path):
    for name in ("five_bus.m", "seven_bus.raw"):
        assert told(name, (FOLDER / name).read_bytes()) == "case"
    assert told("net.json", net("storage_without_minimum").data) == "case"
    assert told("r.json", b'{"study": {}}') == told("s.zip", study_archive(TEACHING)) == "study"
    texas = new_study("texas")
    assert {told(path.name, path.read_bytes(), texas) for path in write_downloads(tmp_path)} == {"series"}


def test_each_template_is_told_as_its_own_kind():
    for kind, table in templates(TEACHING).items():
        assert told(f"{kind}-template.csv", csv_bytes(table)) == kind


@pytest.mark.parametrize(
    "text",
    [b"time,load\n2024-01-01 00:00,5\n2024-01-01 01:00,6\n", b"gen_4\n1\noops\n", b"a,b\n1,2\n", b"\xd0\xcf\x11\xe0"],
)
def test_a_doubt_is_left_to_the_user(text):
    assert told("a.csv", text, new_study("teaching")) is None
