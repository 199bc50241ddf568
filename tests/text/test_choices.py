from sclaed import load_study, run
from sclaed.charts.choices import bus_choices, clicked, line_choices, unit_choices


def test_choices_leave_out_what_is_out_and_rank_the_rest():
    result = run(load_study("teaching").replace(name="deterministic", open_lines="2", trip="GEN 5"))
    lines = line_choices(result)
    assert "line_2" not in lines and "gen_5" not in unit_choices(result)
    shares = [int(text.rpartition(": ")[2].partition("%")[0]) for text in lines.values() if "%" in text]
    assert shares == sorted(shares, reverse=True)
    assert shares[0] == round(100 * max(abs(result.flow_mw[0]) / result.problem.system.grid.network.rating_mw))
    assert [list(clicked(result, name)[1]) for name in ("line_2", "gen_5", "line_9")] == [["2"], ["GEN 5"], []]


def test_a_plant_of_texas_offers_each_of_its_units():
    result = run(load_study("texas-congested").replace(name="deterministic", samples=0, trip="gen_379"))
    key, units = clicked(result, "gen_379")
    assert key == "trip" and units["gen_379"].endswith("tripped") and "Wadsworth nuclear" in units["gen_380"]
    assert bus_choices(result.problem.system.grid.network, result.pricing.lmp)[1001].startswith(
        "Odessa 2 (bus 1001), 115 kV: $"
    )
