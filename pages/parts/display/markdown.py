"""Text for the places where Streamlit takes only Markdown, such as a button's label."""

import re


def literal(text: str) -> str:
    """`text`, escaped so that Markdown shows it unchanged.

    Streamlit finds web addresses and :emoji: codes even in escaped text, so an invisible word joiner breaks them up.
    """
    text = re.sub(r"(?i)(?<=[:@])(?=[^\s\d])|(?<=www)(?=\.)", "\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
