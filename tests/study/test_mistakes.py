"""Ordinary slips are refused with their remedy, or noted."""

import numpy as np
import pytest

import sclaed

STUDY = sclaed.load_study("teaching")


@pytest.mark.parametrize("function", [sclaed.run, sclaed.run_day, sclaed.run_backtest, sclaed.preview])
def test_a_name_is_not_a_study(function):
    with pytest.raises(sclaed.InputError, match="'teaching' is not a study.*load_study"):
        function("teaching")


@pytest.mark.parametrize(
    ("slip", "remedy"),
    [
        (lambda _: STUDY.replace(errors=np.zeros((5, 2))), "errors is an array.*DataFrame"),
        (lambda _: sclaed.run_sweep(STUDY, {"scenarios": 100}), r"scenarios. Give a list, such as \[100\]"),
        (lambda folder: sclaed.save_result([], folder / "day.json"), "A list cannot be saved"),
    ],
)
def test_a_slip_is_refused_with_its_remedy(slip, remedy, tmp_path):
    with pytest.raises(sclaed.InputError, match=remedy):
        slip(tmp_path)


def test_an_empty_first_cell_of_a_lone_column_is_not_dropped_in_silence(tmp_path):
    (path := tmp_path / "forecast.csv").write_text("load\n\n500\n510\n")
    assert "left out 1 blank row (row 2)" in sclaed.preview(STUDY.replace(forecast=path, time=None))
