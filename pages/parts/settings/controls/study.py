"""The controls of the study that every page shares."""

from pages.parts.settings.controls import ANY_RISK, BETAS, RISKS, SEED_HELP, Control, round_values

STUDIES = {
    "texas-ramping": "Texas, renewables ×3",
    "texas-congested": "Texas, congested",
    "texas-tight": "Texas, assumed stress",
    "teaching": "Teaching grid, 5 buses",
    "teaching-tight": "Teaching grid, assumed stress",
    "rts-history": "RTS-GMLC, modelled year",
    "rts-committed": "RTS, assumed commitment",
    "rts-starts": "RTS, fast starts",
    "rts-year": "RTS, fast starts, a year",
    "yours": "Your data",
}
# The home page opens at a risk target near the middle of the discard path. For other studies that is the default ε.
OPENING_TARGETS = {"texas-ramping": 0.01, "texas-congested": 0.005, "rts-starts": 0.03, "rts-year": 0.03}

CONTROLS = {
    "study": Control("select", "Grid", "A bundled study, or the one built on the Your data page.", STUDIES),
    "epsilon": Control(
        "stepped",
        "Risk target ε",
        "The largest share of intervals in which the dispatch may fail. The cheapest k within this target is used.",
        (*RISKS, ANY_RISK),
        0.02,
        percent=True,
    ),
    "target": Control("stepped", values=RISKS, default=0.02),  # only in links: the home page's ε until it is moved
    "scenarios": Control(
        "number",
        "Scenarios S",
        "How many forecast errors the dispatch must survive. More scenarios guarantee a lower risk.",
        (1, 200_000, 1_000),
        2_000,
    ),
    "beta": Control(
        "stepped", "Confidence parameter β", "The chance that unlucky scenarios make the guarantee false.", BETAS
    ),
    "sizing": Control(
        "select",
        "S from ε by",
        "(9) is the paper's simple formula. Solving (8) gives the same guarantee with about half as many scenarios.",
        {"explicit": "Formula (9)", "smallest": "Smallest S from (8)"},
    ),
    "time": Control("stepped", "Time of day", "The start of the binding interval.", ()),
    "date": Control("date", "Date", "The day of the history to dispatch."),
    "horizon": Control(
        "slider", "Horizon T (intervals)", "One binding interval, then T − 1 uncertain ones.", (2, 12, 1)
    ),
    "balancing": Control(
        "select",
        "Errors are absorbed by",
        "Where any surplus and the forecast error are balanced. This affects the line flows.",
        {"reference": "The reference bus", "distributed": "All units, by size"},
    ),
    "method": Control(
        "segments",
        "Method",
        "Algorithm 1 ignores line limits, and its guarantee is known before solving. Algorithm 2 enforces line limits, "
        "and finds its guarantee from the solution. Two-stage dispatch bounds the risk that no redispatch exists.",
        {"a-priori": "Algorithm 1", "a-posteriori": "Algorithm 2", "two-stage": "Two-stage"},
    ),
    "model": Control(
        "select",
        "Error model",
        "The three models have the same standard deviation at each site. The guarantee holds for each of them.",
        {"gaussian": "Independent Gaussian", "correlated": "Correlated", "heavy-tailed": "Heavy-tailed"},
    ),
    "sigma": Control(
        "slider",
        "Wind and solar error σ",
        "The standard deviation, as a share of each farm's forecast.",
        (0.0, 0.3, 0.01),
        percent=True,
    ),
    "load_sigma": Control(
        "slider",
        "Load error σ",
        "The standard deviation, as a share of each area's load.",
        (0.0, 0.05, 0.0025),
        percent=True,
    ),
    "seed": Control("number", "Seed", SEED_HELP, (0, 2**31, 1)),
    "window": Control(
        "select",
        "Scenarios come from",
        "Scenarios are always past errors, from before the interval that is dispatched.",
        {"trailing": "The latest intervals", "time-of-day": "The same time of day"},
    ),
    "thinning": Control(
        "slider",
        "Use every nth interval",
        "Errors that are further apart in time are closer to independent, but there are fewer of them.",
        (1, 16, 1),
    ),
    "clip": Control("toggle", "Clip errors to capacity", "No farm delivers less than 0 or more than its capacity."),
    "redispatch": Control(
        "toggle", "Check the redispatch", "Also counts the errors that no redispatch within the ramps can correct."
    ),
    "lost_load_price": Control(
        "stepped", "Price of lost load ($/MWh)", "An assumed cost of each MWh left unserved.", round_values(2, 3, 4, 5)
    ),
    "outages": Control(
        "multiselect",
        "Secure against a line outage",
        "N-1 security: every rating must hold after the outage of any one of these lines.",
    ),
    "fast_starts": Control("toggle", "Allow fast starts", "Units that are off may start, if they can do so in time."),
    "emergency_scale": Control(
        "slider", "Rating after an outage", "As a share of each line's normal rating.", (1.0, 2.0, 0.05), percent=True
    ),
    "offer_segments": Control(
        "stepped",
        "Pieces of each cost curve",
        "Each cost curve is cut into this many linear pieces. More pieces are more accurate, and slower.",
        (1, 2, 3, 5, 10, 20, 50, 100, 200),
    ),
}
