"""The controls of discarding, and of the choice among its dispatches."""

from pages.parts.settings.controls import BETAS, RISKS, Control

CONTROLS = {
    "budget": Control(
        "select",
        "Discards",
        "Choosing k after seeing the costs divides β among the options. A rule fixed beforehand spends none.",
        {
            "typed": "Choose k within a budget",
            "fixed": "Fix k beforehand",
            "target": "Discard up to a risk",
            "derived": "Budget from ε̃ and β̃",
        },
    ),
    "discard_budget": Control(
        "slider", "Discard budget", "The most scenarios that may be thrown out to save cost.", (0, 300, 1), 30
    ),
    "discard": Control(
        "slider", "Scenarios to discard k", "Fixed before solving, so it spends no confidence.", (0, 300, 1), 0
    ),
    "epsilon_limit": Control(
        "ladder",
        "Most risk accepted ε̃",
        "Discarding stops before the guarantee passes this.",
        RISKS,
        0.02,
        percent=True,
    ),
    "beta_limit": Control(
        "ladder", "Most doubt accepted β̃", "Discarding stops before (K + 1) β passes this, for K discards.", BETAS, 1e-4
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
        may_be_empty=True,
    ),
    "compare": Control(
        "toggle",
        "Show priced risk and the rivals",
        "The priced points can be chosen too, so each takes a share of β.",
        default=True,
    ),
    "choose": Control(
        "slider",
        "Scenarios discarded k, within the budget",
        "ε picks it, until you move it to look at another.",
        (0, 10_000, 1),
    ),
    "premium_limit": Control(
        "number",
        "Or choose the safest within ($)",
        "Of planned cost above deterministic dispatch.",
        (None, None, 100.0),
        may_be_empty=True,
    ),
    "discard_to": Control(
        "ladder", "Discard up to a risk of", "Discards as many as this guarantee allows.", RISKS, 0.02, percent=True
    ),
}
