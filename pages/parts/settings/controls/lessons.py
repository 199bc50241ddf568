"""The controls of the pages Learn and The paper."""

from pages.parts.settings.controls import BETAS, SEED_HELP, Control

CONTROLS = {
    "step": Control(
        "segments",
        "Step",
        "Eight steps, in order.",
        {  # the keys appear in links, so they cannot be renumbered
            "scenario": "1. Scenarios",
            1: "2. Support",
            "discarding": "3. Discarding",
            2: "4. What β means",
            "algorithms": "5. Two algorithms",
            3: "6. How many?",
            4: "7. No distribution",
            5: "8. Lost load",
        },
        "scenario",
    ),
    "few": Control("slider", "Scenarios S", "How many forecast errors are drawn.", (2, 100, 1), 20),
    "dropped": Control("slider", "Scenarios discarded k", "The worst scenarios are discarded first.", (1, 20, 1), 5),
    "draw": Control("number", "Seed", SEED_HELP, (0, 2**31, 1), 0),
    "cuts": Control("slider", "Scenarios S", "Each scenario adds two constraints.", (2, 60, 1), 15),
    "trial_size": Control("slider", "Scenarios S", "How many new scenarios each trial draws.", (20, 500, 10), 100),
    "trial_beta": Control(
        "stepped",
        "Confidence parameter β",
        "β is large here, so that you can see the trials in which the guarantee is false.",
        (0.01, 0.02, 0.05, 0.1, 0.2, 0.5),
        0.1,
    ),
    "trial_discards": Control(
        "slider", "Discards k", "How many of its worst scenarios each trial discards.", (0, 15, 1), 3
    ),
    "trials": Control(
        "stepped",
        "Trials",
        "How many times the whole experiment is repeated.",
        (100, 200, 500, 1_000, 2_000),
        500,
    ),
    "compared_size": Control(
        "stepped", "Scenarios S", "Both algorithms get the same scenarios.", (1_000, 2_000, 5_000, 10_000), 2_000
    ),
    "bound": Control(
        "select",
        "Bound",
        "The numbers are the paper's equations.",
        {
            "(8)": "Before solving (8)",
            "(9)": "Its simple form (9)",
            "(10)": "With k discards (10)",
            "(11)": "After seeing a support of k (11)",
        },
        "(8)",
    ),
    "unknown": Control(
        "segments",
        "Solve for",
        "This value is computed from the others, which you set.",
        {"scenarios": "S", "epsilon": "ε", "beta": "β", "k": "k"},
        "scenarios",
    ),
    "calc_scenarios": Control("number", "Scenarios S", "The number of scenarios.", (1, 1_000_000, 100), 2_000),
    "calc_epsilon": Control(
        "number", "Risk ε (%)", "The largest share of intervals that may fail.", (1e-5, 0.99, 0.001), 0.01, percent=True
    ),
    "calc_beta": Control("stepped", "Confidence parameter β", "The chance that the guarantee is false.", BETAS, 1e-6),
    "calc_k": Control(
        "number",
        "Discards or support k",
        "In (10), k counts the discarded scenarios. In (11), it counts the support scenarios.",
        (0, 10_000, 1),
        5,
    ),
    "calc_dimension": Control(
        "number",
        "Dimension d",
        "Without line limits, d is T − 1. With them, it is units × intervals.",
        (1, 20_000, 1),
        1,
    ),
    "promise": Control(
        "stepped",
        "Risk target ε",
        "Both methods are given this target.",
        (0.0005, 0.001, 0.002, 0.005, 0.01),
        0.001,
        percent=True,
    ),
    "tail": Control(
        "slider",
        "Degrees of freedom",
        "The errors follow a Student t distribution. Fewer degrees of freedom give heavier tails.",
        (3, 30, 1),
        4,
    ),
    "reach": Control(
        "slider",
        "The expensive unit's ramp (MW)",
        "How far the unit can move in one 15-minute interval.",
        (5, 60, 5),
        20,
    ),
    "spread": Control(
        "slider",
        "Load error σ",
        "The standard deviation, as a share of each load.",
        (0.02, 0.12, 0.01),
        0.08,
        percent=True,
    ),
    "plan": Control(
        "segments",
        "Dispatch",
        "Two-stage dispatch keeps enough ramping room to correct each of 200 scenarios.",
        {"deterministic": "Deterministic", "two-stage": "Two-stage"},
        "deterministic",
    ),
    "figure": Control(
        "segments",
        "Figure",
        "Each figure is computed when you choose it.",
        {
            2: "2: the bounds",
            3: "3: cost at the peak",
            4: "4: violations",
            5: "5: discarding",
            6: "6: congestion",
        },
        2,
    ),
}
