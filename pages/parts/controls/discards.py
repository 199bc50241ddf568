"""The controls of discarding, and of the choice among its dispatches."""

from pages.parts.controls import BETAS, RISKS, Control

CONTROLS = {
    "budget": Control(
        "select",
        "Discards",
        "Choosing k after seeing the costs spends β once for each option. A rule fixed beforehand spends none.",
        {
            "typed": "Choose k within a budget",
            "fixed": "Fix k beforehand",
            "target": "Discard up to a risk",
            "derived": "Budget from ε̃ and β̃",
        },
    ),
    "discard_budget": Control(
        "slider",
        "Discard budget K",
        "The most scenarios that may be thrown out to save cost.",
        (0, 300, 1),
        30,
        "%d",
    ),
    "discard": Control(
        "slider",
        "Scenarios to discard k",
        "Fixed before solving, so it spends no confidence.",
        (0, 300, 1),
        0,
        "%d",
    ),
    "epsilon_limit": Control(
        "ladder",
        "Most risk accepted ε̃",
        "Discarding stops before the guarantee passes this.",
        RISKS,
        0.02,
        "percent",
    ),
    "beta_limit": Control(
        "ladder", "Most doubt accepted β̃", "Discarding stops before (K + 1) β passes this.", BETAS, 1e-4
    ),
    "removal": Control(
        "select",
        "Which to discard first",
        "Balanced spreads the discards over the lines that bind. The paper's rules can spend them all on one.",
        {"balanced": "Balanced", "multiplier": "Largest multiplier (paper)", "saving": "Largest saving (paper)"},
    ),
    "satisfactory_cost": Control(
        "number",
        "Stop at a horizon cost of ($)",
        "Discarding stops once the cost is this low. Empty never stops.",
        (None, None, 100.0),
    ),
    "compare": Control(
        "toggle",
        "Show priced risk and the rivals",
        "The priced points can be chosen too, so each spends β.",
        default=True,
    ),
    "pick": Control(
        "segments",
        "Choose by",
        "You can also click a point on the frontier.",
        {"choose": "Discards k", "risk_limit": "Risk limit", "premium_limit": "Budget"},
        "choose",
    ),
    "choose": Control(
        "slider",
        "Scenarios discarded k",
        "Shows that dispatch and its certificate.",
        (0, 10_000, 1),
        None,
        "%d",
    ),
    "risk_limit": Control(
        "number",
        "Most certified risk (%)",
        "Picks the cheapest dispatch certified at this risk or less.",
        (1e-6, 0.9999, 0.001),
        0.01,
        "percent",
    ),
    "premium_limit": Control(
        "number",
        "Most to spend above deterministic ($)",
        "Picks the safest dispatch within this many dollars.",
        (None, None, 100.0),
        1_000.0,
    ),
    "discard_to": Control(
        "ladder", "Discard up to a risk of", "Discards as many as this guarantee allows.", RISKS, 0.02, "percent"
    ),
}
