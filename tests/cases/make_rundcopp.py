"""Write rundcopp.json: small networks, each with what pandapower's rundcopp gives. The tests need no pandapower."""

import json
from pathlib import Path

import pandapower as pp

REACTIVE = {"min_q_mvar": 0, "max_q_mvar": 0}


def base():
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 110)
    pp.create_impedance(net, 0, 1, 0, 0.1, 500)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0, min_p_mw=0, max_p_mw=300), "ext_grid", 10)
    pp.create_poly_cost(net, pp.create_gen(net, 1, 0, min_p_mw=0, max_p_mw=300, controllable=True), "gen", 50)
    pp.create_load(net, 1, 100)
    return net


def rated_impedance(net):
    net.impedance.sn_mva = 40.0


def quadratic_load(net):
    load = pp.create_load(net, 1, 5, controllable=True, min_p_mw=0, max_p_mw=40, **REACTIVE)
    pp.create_poly_cost(net, load, "load", -30, cp2_eur_per_mw2=-0.5)


def constant_load_cost(net):
    load = pp.create_load(net, 1, 5, controllable=True, min_p_mw=0, max_p_mw=40, **REACTIVE)
    pp.create_poly_cost(net, load, "load", -30, cp0_eur=70)


def fixed_slack(net):
    slack = pp.create_gen(net, 0, 30, slack=True, controllable=False, min_p_mw=0, max_p_mw=200)
    pp.create_poly_cost(net, slack, "gen", 5)
    net.ext_grid.in_service = False


def fixed_external_grid(net):
    net.ext_grid["controllable"] = False


def storage_without_minimum(net):
    store = pp.create_storage(net, 1, 0, 50, soc_percent=40, min_e_mwh=5, max_p_mw=20, controllable=True, **REACTIVE)
    net.storage["min_p_mw"] = float("nan")
    pp.create_poly_cost(net, store, "storage", -4)


def scaled_fixed_generator(net):
    pp.create_gen(net, 1, 40, scaling=0.5, controllable=False, min_p_mw=0, max_p_mw=90)


def scaled_free_generator(net):
    unit = pp.create_gen(net, 1, 40, scaling=0.5, controllable=True, min_p_mw=0, max_p_mw=60)
    pp.create_poly_cost(net, unit, "gen", 2)


def scaled_static_generator(net):
    pp.create_sgen(net, 1, 40, scaling=0.5)


cases = {}
for change in (
    *(rated_impedance, quadratic_load, constant_load_cost, fixed_slack, fixed_external_grid),
    *(storage_without_minimum, scaled_fixed_generator, scaled_free_generator, scaled_static_generator),
):
    net = base()
    change(net)
    tables = json.loads(pp.to_json(net))["_object"]
    used = {key: {"_object": tables[key]["_object"]} for key in tables if not getattr(net[key], "empty", True)}
    pp.rundcopp(net)
    cases[change.__name__] = {"cost": round(float(net.res_cost), 3), "net": used}
    print(change.__name__, net.res_cost)
(Path(__file__).parent / "rundcopp.json").write_text(json.dumps(cases, indent=1) + "\n")
