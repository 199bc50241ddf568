"""Stated limits on a problem's size, so that too much is refused at once instead of exhausting the machine."""

MAX_SCENARIOS = 1_000_000
MAX_ERROR_VALUES = 250_000_000  # scenarios x look-ahead intervals x sites
MAX_SENSITIVITIES = 100_000_000  # rated lines x sites with an error
MAX_PRICED_CONSTRAINTS = 20_000  # linking constraints, each for one constraint in one scenario
MAX_OUTAGE_BLOCK = 1_000_000  # outage factors worked out at once; the whole matrix is never held
