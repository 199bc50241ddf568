"""The commitment table gives each interval of the forecast or history its own row."""

import pandas as pd
import pytest

from sclaed import InputError, load_study, new_study, preview, run, save_templates
from sclaed.readers.file import File
from sclaed.study.attach import attach
from sclaed.study.inputs import load_inputs
from sclaed.study.timeline import Timeline

DAY = new_study("teaching", forecast=File("f.csv", b"load\n900\n910\n920"))


def committed(study, text):
    return attach(study, "commitment", File("c.csv", text.encode()))


def with_history(times, **settings):
    frame = pd.DataFrame({"time": times, "load": 900})
    return attach(new_study("teaching", **settings), "history", File("h.csv", frame.to_csv(index=False).encode()))


def test_rows_follow_the_forecast():
    study = committed(DAY, "Plan\nGen 2,gen_1\n1,0\n1,1\n0,1")
    found = load_inputs(study).commitment
    assert (found.sites, found.row_numbers.tolist()) == (("gen_1", "gen_2"), [3, 4, 5])
    assert found.running.tolist() == [[False, True], [True, True], [True, False]]
    assert "1 start and 1 stop" in preview(study)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gen_1\n1\n0.5\n1", "row 3, column 'gen_1': '0.5' is not 1 or 0"),
        ("gen_1,gen_2\n1,1\n1,\n1,1", "row 3, column 'gen_2'.*no value"),
        ("gen_1\n1\n0", "2 intervals, and the forecast has 3"),
        ("load\n1\n1\n1", "'load' is not a unit"),
        ("gen_999\n1\n1\n1", "'gen_999' is not a site"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        committed(DAY, text)


def test_rows_follow_a_history_by_time_through_a_repeated_hour():
    times = pd.date_range("2024-11-02 22:00", periods=8, freq="h", tz="America/Chicago").tz_localize(None)
    study = with_history(times[1:7], timezone="America/Chicago")
    frame = pd.DataFrame({"time": times, "gen_1": [0, 1, 1, 0, 1, 0, 0, 1]})
    found = load_inputs(committed(study, frame[::-1].to_csv(index=False))).commitment
    assert found.running[:, 0].tolist() == [1, 1, 0, 1, 0, 0]
    with pytest.raises(InputError, match="no row for 2024-11-03 03:00"):
        run(committed(study, frame[:6].to_csv(index=False)).replace(time="03:00", horizon=1))


@pytest.mark.parametrize("history_zone", ["America/Chicago", None])
@pytest.mark.parametrize("own_zone", ["America/Chicago", None])
@pytest.mark.parametrize("day", ["2024-03-09", "2024-03-10", "2024-03-11"])
def test_an_hourly_table_of_one_day_serves_that_day_of_a_finer_history(day, own_zone, history_zone):
    times = pd.date_range("2024-03-08", "2024-03-13", freq="15min", tz="America/Chicago")
    hours = times[(times.strftime("%F") == day) & (times.minute == 0)]
    plan = pd.DataFrame({"gen_1": hours.hour % 3 > 0}, hours if own_zone else hours.tz_localize(None))
    history = pd.DataFrame({"load": 500}, times if history_zone else times.tz_localize(None))
    study = new_study("teaching", history=history, commitment=plan, name="deterministic", date=day, samples=0)
    timeline = Timeline(study)
    intervals = [timeline.interval(index) for index in timeline.day]
    assert [each.problem.running[1, 0] for each in intervals] == plan["gen_1"].repeat(4).tolist()
    assert [each.label for each in intervals if "last row is held" in str(each.notes)] == [f"{day} 23:45"]
    assert not intervals[0].problem.running[0, 0]  # the day before is not known, so nothing stops at midnight
    for other in ("2024-03-08", "2024-03-12"):
        with pytest.raises(InputError, match=f"no row for {other} 00:00. It runs from {day} 00:00 to {day} 23:45"):
            run(study.replace(date=other))
    with pytest.raises(InputError, match="no row within the history, from 2024-03-08"):
        run(study.replace(commitment=plan.shift(freq=pd.DateOffset(days=100))))


def test_an_hour_of_commitment_covers_its_quarters():
    forecast = File("f.csv", b"time,load\n06:30,900\n06:45,900\n07:00,900\n07:15,900")
    study = committed(new_study("teaching", forecast=forecast), "Hour Ending,gen_1\n6,1\n7,0\n8,1")
    found = load_inputs(study).commitment
    assert (found.running[:4, 0].tolist(), found.row_numbers[:4].tolist()) == ([0, 0, 1, 1], [3, 3, 4, 4])
    with pytest.raises(InputError, match="no row for 06:30"):
        committed(study, "time,gen_1\n07:00,1\n08:00,1")
    with pytest.raises(InputError, match="within one of the study's 15-minute"):
        committed(study, "time,gen_1\n06:30,1\n06:35,1")


def test_a_table_in_utc_meets_a_history_in_local_time():
    study = with_history(pd.date_range("2024-01-01", periods=8, freq="30min", tz="Asia/Tokyo"))
    hours = pd.date_range("2023-12-31 14:00", periods=5, freq="h")
    text = pd.DataFrame({"Time (UTC)": hours, "gen_1": [1, 0, 1, 1, 0]}).to_csv(index=False)
    assert load_inputs(committed(study, text)).commitment.running[:, 0].tolist() == [0, 0, 1, 1, 1, 1, 0, 0]


@pytest.mark.parametrize("study", [DAY, with_history(pd.date_range("2024-01-01", periods=3, freq="h"))])
def test_the_template_is_read_back(study, tmp_path):
    save_templates(study, tmp_path)
    running = load_inputs(study.replace(commitment=tmp_path / "commitment.csv")).commitment.running
    assert len(running) == 3
    assert running.all()


def test_a_new_forecast_keeps_the_table_and_must_fit_it():
    study = committed(DAY, "gen_1\n1\n0\n1")
    assert "commitment" in attach(study, "forecast", File("g.csv", b"load\n1\n2\n3")).files
    with pytest.raises(InputError, match="c.csv covers 3 intervals"):
        attach(study, "forecast", File("g.csv", b"load\n1\n2\n3\n4"))


def test_another_table_keeps_a_bundled_commitment():
    study = attach(load_study("rts-committed"), "errors", File("errors.csv", b"load\n1\n2\n"))
    assert study.settings.system.commitment == "rts-committed"
