"""The paper page's control."""

from pages.parts.controls import Control

CONTROLS = {
    "figure": Control(
        "segments",
        "Figure",
        "Each is computed when you ask for it.",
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
