"""Text for the places where Streamlit takes only Markdown, such as a button's label."""

import re


def literal(text: str) -> str:
    """A word joiner keeps an address or an :emoji: from being recognised once the escapes are read."""
    text = re.sub(r"(?i)(?<=[:@])(?=[^\s\d])|(?<=www)(?=\.)", "\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
