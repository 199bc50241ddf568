"""The controls for discarding scenarios, and for choosing among the dispatches that discarding gives."""

from pages.parts.settings.controls import BETAS, RISKS, Control

CONTROLS = {
    "budget": Control(
        "select",
        "Discards",
        "If you choose k after seeing the costs, β is divided among the choices. With a fixed rule, it is not.",
        {
            "typed": "Choose k within a budget",
            "fixed": "Fix k beforehand",
            "target": "Discard up to a risk",
            "derived": "Budget from ε̃ and β̃",
        },
    ),
    "discard_budget": Control(
        "slider", "Discard budget", "The most scenarios that may be discarded to save cost.", (0, 300, 1), 30
    ),
    "discard": Control(
        "slider", "Scenarios to discard k", "k is fixed before solving, so β need not be divided.", (0, 300, 1), 0
    ),
    "epsilon_limit": Control(
        "stepped",
        "Largest risk accepted, ε̃",
        "Discarding stops before the guaranteed risk exceeds this value.",
        RISKS,
        0.02,
        percent=True,
    ),
    "beta_limit": Control(
        "stepped",
        "Largest total β accepted, β̃",
        "With K discards, the guarantee is false with a chance of at most (K + 1) β. Discarding keeps that within β̃.",
        BETAS,
        1e-4,
    ),
    "removal": Control(
        "select",
        "Which to discard first",
        "Balanced spreads the discards over the binding lines. The paper's two rules may use them all on one line.",
        {"balanced": "Balanced", "multiplier": "Largest multiplier (paper)", "saving": "Largest saving (paper)"},
    ),
    "satisfactory_cost": Control(
        "number",
        "Stop at a horizon cost of ($)",
        "Discarding stops once the cost is this low. Leave it empty to use the whole budget.",
        (None, None, 100.0),
        may_be_empty=True,
    ),
    "compare": Control(
        "toggle",
        "Show priced risk and the rivals",
        "The priced-risk dispatches can be chosen too, so each of them takes a share of β.",
        default=True,
    ),
    "choose": Control(
        "slider",
        "Scenarios discarded k",
        "The risk target ε picks k. Move this slider to see the dispatch for another k.",
        (0, 10_000, 1),
    ),
    "premium_limit": Control(
        "number",
        "Or choose the safest within ($)",
        "Chooses the lowest-risk dispatch whose planned cost is at most this much above deterministic dispatch.",
        (None, None, 100.0),
        may_be_empty=True,
    ),
    "discard_to": Control(
        "stepped",
        "Discard up to a risk of",
        "Discards as many scenarios as it can while the guaranteed risk stays within this value.",
        RISKS,
        0.02,
        percent=True,
    ),
}
