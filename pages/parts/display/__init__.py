"""How an answer is drawn on a page."""
