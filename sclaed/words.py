"""Numbers as text. A guarantee is always rounded so that it claims less, never more."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from functools import lru_cache
from typing import NamedTuple

from sclaed_core.risk.estimate import INTERVAL_LEVEL, RedispatchCheck, Validation

# The two kinds of risk, as every page and report words them.
NEEDS_CORRECTION, CANNOT_BE_CORRECTED = "needs a correction", "cannot be corrected"


class Cell(NamedTuple):
    """A value with its small print, which in running text follows in brackets."""

    value: str
    remark: str = ""

    def __str__(self) -> str:
        return f"{self.value} ({self.remark})" if self.value and self.remark else self.value or self.remark


def percent(share: float, digits: int = 3, rounding: str = ROUND_HALF_EVEN) -> str:
    return f"{Context(prec=digits, rounding=rounding).multiply(Decimal(repr(float(share) + 0.0)), 100).normalize():f}%"


def at_most(share: float, digits: int = 3) -> str:
    return percent(share, digits, ROUND_CEILING)


def at_least(share: float, digits: int = 3) -> str:
    return percent(share, digits, ROUND_FLOOR)


def confidence(doubt: float) -> str:
    """1 - doubt, with two digits of the doubt and never rounded up to 100%."""
    rounded = Context(prec=2, rounding=ROUND_CEILING).plus(Decimal(repr(float(doubt))))
    if rounded < Decimal("1e-9"):
        return f"1 − {rounded.normalize():e}"
    return f"{(100 * max(1 - rounded, Decimal(0))).normalize():f}%"


def dollars(amount: float) -> str:
    digits = 2 if 0.005 <= abs(amount) < 100 else 0
    return f"{'−' if amount <= -0.005 else ''}${abs(amount):,.{digits}f}"


def signed(amount: float) -> str:
    return f"+{dollars(amount)}" if amount >= 0.005 else dollars(amount)


def energy(mwh: float) -> str:
    return f"{mwh:,.0f} MWh" if mwh >= 100 else f"{Decimal(f'{abs(mwh):.3g}'):f} MWh"


def power(mw: float) -> str:
    """Whole MW, or two digits below ten."""
    size = round(abs(mw), 4)
    return f"{size:,.0f} MW" if size >= 10 else f"{size:.2g} MW"


def against(amount: float) -> str:
    if abs(amount) < 0.005:
        return "the same as"
    return f"{dollars(abs(amount))} {'more' if amount >= 0 else 'less'} than"


@lru_cache(maxsize=1024)  # every chart of a run words the same rates
def rate(share: float, low: float, high: float) -> Cell:
    """A measured rate never goes without its interval."""
    interval = f"{INTERVAL_LEVEL:.0%} interval {at_least(low, 2)} to {at_most(high, 2)}"
    return Cell(percent(share) if share else "none seen", interval)


def estimate(found: Validation | RedispatchCheck) -> Cell:
    return rate(found.rate, *found.interval)


def counted(count: int, one: str, many: str = "") -> str:
    noun = one if count == 1 else many or f"{one}s"
    return f"{count:,} {noun}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def clock(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))
