"""One file a question: its sentence, figures, charts and tables."""
