from sclaed_core.study.traits import TRAITS, Traits

for name in ("a-priori", "a-posteriori", "priced", "frontier", "deterministic", "robust", "gaussian"):
    reads = ("premium_limit",) * (name == "frontier")
    TRAITS[name] = Traits(name=name, label=name, line_rows=name != "a-priori", reads=reads)
