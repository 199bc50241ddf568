import json
import socket
import sys

import pandas as pd
import pytest

from sclaed import cli, load_study, run


@pytest.fixture
def sclaed(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(command):
        monkeypatch.setattr(sys, "argv", ["sclaed", *command.split()])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return (stopped.value.code, *capsys.readouterr())

    return call


def test_run_prints_what_python_returns(sclaed):
    status, out, _ = sclaed("run teaching --scenarios 300 --seed 4 --set trip=gen_5 --set derate=line_3:0.9 --json")
    study = load_study("teaching").replace(scenarios=300, seed=4, trip=["gen_5"], derate={"line_3": 0.9})
    assert (status, json.loads(out)) == (0, run(study).to_dict())
    assert set(json.loads(out)["prices"]) == {f"bus_{n}" for n in range(1, 6)}


def test_the_summary_states_the_certificate(sclaed):
    out = sclaed("run teaching")[1]
    assert all(text in out for text in ("99.9999% confidence", "adequacy and lines", "(11)", "independent"))


def test_an_infeasible_run_exits_with_3(sclaed):
    status, out, _ = sclaed("run teaching --set load_scale=2 --json")
    assert (status, json.loads(out)["certificate"]) == (3, None)
    assert "MW short" in json.loads(out)["infeasibility"]["message"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run texas-ramp", "Did you mean 'texas-ramping'"),
        ("run teaching --set sigm=1", "Did you mean 'sigma'"),
        ("run teaching --set sigma", "KEY=VALUE"),
        ("run teaching --set errors=none.csv", "no file none.csv"),
        ("run teaching --scenarios 0", "method.scenarios"),
        ("run teaching --out r.pdf", ".json or .html"),
        ("run teaching --out none/r.json", "no folder"),
        ("backtest teaching", "needs uncertainty.history"),
        ("bounds --scenarios 10 --beta 0.1", "either --dimension"),
        ("bounds --scenarios 10 --beta 0.1 --support 11", "more than"),
        ("sweep teaching --over seed=5..1", "not a range"),
        ("sweep teaching --over seed=1..100001", "limit of 100,000 runs"),
        ("sweep rts-history --over date=1700-01-01..2020-01-01", "limit of 100,000 runs"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(sclaed, command, message):
    status, out, err = sclaed(command)
    assert (status, out) == (2, "")
    assert message in err


def test_a_port_in_use_is_named(sclaed):
    with socket.create_server(("localhost", 0)) as taken:
        status, _, err = sclaed(f"app --port {taken.getsockname()[1]}")
    assert status == 2
    assert "another --port" in err


@pytest.mark.parametrize(
    ("options", "epsilon"),
    [("--scenarios 2000 --support 18", 0.0261559244), ("--scenarios 10000 --dimension 3 --discard 100", 0.0179040123)],
)
def test_bounds(sclaed, options, epsilon):
    assert json.loads(sclaed(f"bounds --beta 1e-6 {options} --json")[1])["epsilon"] == pytest.approx(epsilon)


def test_day_streams_valid_json_and_reports_progress_apart(sclaed):
    status, out, err = sclaed("day teaching --scenarios 100 --json")
    assert (status, len(json.loads(out)["intervals"])) == (0, 96)
    assert "96 of 96" in err


def test_day_compares_and_marks_infeasible_intervals(sclaed):
    assert "Priced risk" in sclaed("day teaching --scenarios 50 --set samples=100 --compare")[1]
    status, out, _ = sclaed("day teaching --scenarios 50 --set load_scale=1.5")
    assert status == 3
    assert "INFEASIBLE" in out
    assert "23:45" in out


def test_day_keeps_a_warning_that_its_last_interval_lacks(sclaed, tmp_path):
    (tmp_path / "f.csv").write_text("load,Wind,Solar\n300,50,0\n300,0,0\n300,50,0\n")
    assert "At 00:00: Nothing is uncertain" in sclaed("day teaching --set forecast=f.csv --set time=")[1]


def test_backtest_and_inspect(sclaed, tmp_path):
    assert "Promised" in sclaed("backtest rts-history --set every=8000")[1]
    assert "5 buses" in sclaed("inspect teaching --templates t --archive s.zip")[1]
    assert sclaed("run s.zip --set errors=t/errors.csv --set scenarios=")[0] == 0
    assert "would be overwritten" in sclaed("inspect teaching --templates t")[2]


def test_sweep_over_dates_and_settings(sclaed, tmp_path):
    command = "sweep rts-history --over date=2020-03-01..2020-03-03 --over scenarios=100,200 --workers 1"
    assert sclaed(command)[0] == 0
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert table["time"].str[:10].tolist() == table["system.date"].tolist()
    assert table["method.scenarios"].tolist() == [100, 200] * 3
    assert [path.name for path in tmp_path.iterdir()] == ["sweep.csv"]
