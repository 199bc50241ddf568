"""The Your data page's forms, without a browser."""

from pathlib import Path

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.display.markdown import literal
from sclaed.study.inputs import load_grid, load_inputs
from tests.cases import FOLDER
from tests.pages.operator_files import write_downloads
from tests.readers.test_cases_inputs import net

ROOT = Path(__file__).parents[2]


def visit(**link):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.query_params.update(link)
    return app.switch_page("pages/data.py").run()


def said(app):
    text = " ".join(element.proto.body for element in app.get("html"))
    assert not app.exception and "Sc-LAED failed" not in text
    return text


def show(app, kind):
    return said(app.button_group(key="upload_kind").set_value(kind).run())


def drop(app, kind, *files):
    show(app, kind)
    files = [(file.name, file.read_bytes()) if isinstance(file, Path) else file for file in files]
    files = [(name, data, "text/plain") for name, data in files]
    return said(app.file_uploader[0].set_value(files).run())


def labelled(widgets, label):
    return [widget for widget in widgets if widget.label == label]


def press(app, label):
    return said(labelled(app.button, label)[0].click().run())


def own(app):
    return app.session_state["own_study"]


def test_rts_gmlcs_own_files_need_one_click():
    app = visit(study="rts-history", scenarios="20")
    for kind in ("units", "history", "commitment"):
        show(app, kind)
    drop(app, "series", *sorted((ROOT / "tests" / "inputs" / "rts-gmlc").glob("*.csv")))
    assert "replaces the earlier history" in press(app, "Use this history")
    assert len(load_inputs(own(app)).history.sites) == 7 and own(app).settings.system.time == "17:00"
    assert own(app).settings.method.scenarios == 20
    assert "This is a bundled study" in press(app, "Undo")


def test_a_bad_file_and_a_visit_elsewhere_lose_nothing(tmp_path):
    app = visit()
    assert "old.xls is an old" in drop(app, "series", *write_downloads(tmp_path), ("old.xls", b"\xd0\xcf\x11\xe0"))
    press(app, "Month first")
    press(app, "Average them")
    labelled(app.number_input, "Scale")[0].set_value(0.01).run()
    show(app, "units")
    show(app, "series")
    labelled(app.selectbox, "Time zone")[0].set_value("America/Chicago").run()
    press(app, "Use this history")
    load, wind = own(app).settings.series
    assert (load.scale, load.timezone, wind.by) == (0.01, "America/Chicago", "Series")
    assert own(app).settings.tables.uneven_rows == "average"

    # A long table that is read as a wide one, and back.
    said(labelled(app.selectbox, "Series are named in")[1].set_value(None).run())
    assert len(labelled(app.selectbox, "Site")) == 1
    said(labelled(app.selectbox, "Series are named in")[1].set_value("Series").run())
    assert labelled(app.selectbox, "Actual")[1].value == (1, "Wind actual")


def test_a_commitment_is_added_and_removed():
    app = visit()
    plan = pd.DataFrame({"gen_3": [0] * 48 + [1] * 48}).to_csv(index=False).encode()
    assert "1 start and 0 stops" in drop(app, "commitment", ("plan.csv", plan))
    press(app, "Remove the commitment")
    assert not own(app).files


def test_a_case_without_offers_reaches_an_answer():
    app = visit()
    assert "cannot run yet" in drop(app, "any", FOLDER / "seven_bus.raw")
    assert "Offers for" in press(app, "Assume these")
    assert "cannot run yet" not in said(app)


def test_pandapowers_storage_is_read_when_asked():
    app = visit()
    drop(app, "any", ("net.json", net("storage_without_minimum").data))
    assert not any(load_grid(own(app)).units.storage)
    said(labelled(app.toggle, "Read the energy of its storage")[0].set_value(True).run())
    assert any(load_grid(own(app)).units.storage)


def test_one_drop_holds_a_whole_study():
    app, folder = visit(), ROOT / "tests" / "studies" / "battery"
    text = drop(app, "any", *sorted(folder.glob("*.csv")), folder / "case.m")
    assert "Added holdout.csv as the holdout." in text
    assert {key: Path(file.name).stem for key, file in own(app).files.items()} == {
        key: key for key in ("case", "units", "forecast", "errors", "holdout", "commitment")
    }


def test_a_file_in_doubt_is_asked_about():
    app = visit()
    drop(app, "any", ("a.csv", b"gen_4\n-1\n2\n"), ("b.csv", b"gen_4\n-3\n4\n"))
    assert "own_study" not in app.session_state
    said(labelled(app.button_group, literal("What is b.csv?"))[0].set_value("holdout").run())
    assert {key: file.name for key, file in own(app).files.items()} == {"errors": "a.csv", "holdout": "b.csv"}


@pytest.mark.parametrize(("reply", "kept"), [("Keep them", "errors"), ("Replace them", "case")])
def test_no_upload_is_lost_unasked(reply, kept):
    app = visit()
    drop(app, "any", ("mine.csv", b"gen_4\n-1\n2\n"))
    assert "would lose mine.csv" in drop(app, "any", FOLDER / "five_bus.m")
    assert "would lose" not in press(app, reply)
    assert list(own(app).files) == [kept]


def test_a_file_added_to_a_preset_asks_before_it_replaces_the_visitors_study():
    app = visit()
    drop(app, "any", FOLDER / "five_bus.m")
    app.selectbox(key="control_study").set_value("teaching").run()
    assert "would lose five_bus.m" in drop(app, "any", ("mine.csv", b"gen_4\n-1\n2\n"))


def test_operators_files_that_are_not_yet_used_outlive_another_grid(tmp_path):
    app, (load, wind) = visit(), write_downloads(tmp_path)
    drop(app, "series", load)
    press(app, "Month first")
    press(app, "Use this history")
    drop(app, "series", wind)
    said(app.selectbox(key="control_study").set_value("teaching").run())
    assert [each.file.name for each in app.session_state["draft"].layouts.values()] == [wind.name]


def test_a_refused_table_leaves_the_rest_of_the_page():
    app = visit()
    drop(app, "any", ("errors.csv", b"gen_4\n-1\n2\n"))
    text = drop(app, "errors", ("bad.csv", b"gen_4,gen_5\n1,2\n3,oops\n"))
    assert "bad.csv, row 3" in text and "first rows" in text and own(app).files["errors"].name == "errors.csv"
