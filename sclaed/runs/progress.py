"""How a long run tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[int, int], None]  # steps done, steps in all


def silent(done: int, total: int) -> None:
    """The `Progress` of a caller that shows none."""
