"""Numbers as text. A guarantee is always rounded against the user's favour."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal


def _percent(share: float, rounding: str, digits: int) -> str:
    return f"{Context(prec=digits, rounding=rounding).multiply(Decimal(repr(float(share) + 0.0)), 100).normalize():f}%"


def percent(share: float, digits: int = 3) -> str:
    return _percent(share, ROUND_HALF_EVEN, digits)


def at_most(share: float, digits: int = 3) -> str:
    return _percent(share, ROUND_CEILING, digits)


def at_least(share: float, digits: int = 3) -> str:
    return _percent(share, ROUND_FLOOR, digits)


def confidence(beta: float, choices: int = 1) -> str:
    """1 - choices x beta, with two digits of the doubt and never rounded up to 100%."""
    doubt = Context(prec=2, rounding=ROUND_CEILING).multiply(Decimal(repr(float(beta))), choices)
    if doubt < Decimal("1e-9"):
        return f"1 − {doubt.normalize():e}"
    return f"{(100 * max(1 - doubt, Decimal(0))).normalize():f}%"


def dollars(amount: float) -> str:
    digits = 2 if 0.005 <= abs(amount) < 100 else 0
    return f"{'−' if amount <= -0.005 else ''}${abs(amount):,.{digits}f}"


def energy(mwh: float) -> str:
    return f"{mwh:,.0f} MWh" if mwh >= 100 else f"{Decimal(f'{abs(mwh):.3g}'):f} MWh"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))
