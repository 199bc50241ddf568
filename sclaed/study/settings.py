"""The schema of study.toml. Key names are unique across sections, so each also works on its own."""

import re
from collections.abc import Mapping
from datetime import date, time
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from sclaed.fields import Count, Discards, Factor, Names, Number, Probability, Section, Share, first_validation_error
from sclaed.readers.names import suggest
from sclaed.readers.tables.options import SeriesSettings, TableOptions
from sclaed.size_limits import MAX_HORIZON
from sclaed_core.errors import InputError, listing
from sclaed_core.size_limits import MAX_SCENARIOS
from .methods import CHOICE_KEYS, DISCARD_KEYS, METHODS, Method
from .what_if import WhatIfSettings

FORMAT = 1
_DEFAULT_EPSILON = 0.01


def _clock(value: Any) -> Any:
    text = value.strftime("%H:%M") if isinstance(value, time) else str(value).strip()
    if not (match := re.fullmatch(r"(\d{1,4}):([0-5]\d)", text)):
        raise ValueError('Input should be a time such as "17:30"')
    return f"{int(match[1]):02}:{match[2]}"


def _all_or_lines(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) > 1 and "all" in names:
        raise ValueError('Input should be "all" or a list of lines, not both')
    return names


Day = date  # a field is itself called date
_Scenarios = Annotated[Count, Field(ge=1, le=MAX_SCENARIOS)]
_Risk = Annotated[Number, Field(ge=1e-9, lt=1)]
_PositiveShare = Annotated[Number, Field(gt=0, le=1)]


class SystemSettings(Section):
    case: str
    units: str | None = None
    forecast: str | None = None
    interval_minutes: Annotated[Number, Field(ge=1, le=1440)] = 15
    horizon: Annotated[Count, Field(ge=1, le=MAX_HORIZON)] = 2
    balancing: Literal["reference", "distributed"] = "distributed"
    line_limits: bool | None = None
    offer_segments: Annotated[Count, Field(ge=1, le=200)] = 1
    date: Day | None = None
    time: Annotated[str, BeforeValidator(_clock)] | None = None
    price_band: _PositiveShare = 0.001
    outages: Annotated[Names, AfterValidator(_all_or_lines)] = ()
    emergency_scale: Factor = 1
    commitment: str | None = None
    read_storage: bool = False
    fast_starts: bool = False


class UncertaintySettings(Section):
    errors: str | None = None
    holdout: str | None = None
    history: str | None = None
    model: Literal["gaussian", "correlated", "heavy-tailed"] = "gaussian"
    sigma: Share = 0.07
    load_sigma: Share = 0
    correlation: Share = 0.3
    tail_dof: Annotated[Number, Field(gt=2, le=1000)] = 4
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 0
    samples: Annotated[Count, Field(ge=0, le=MAX_SCENARIOS)] = 10_000
    window: Literal["trailing", "time-of-day"] = "trailing"
    thinning: Annotated[Count, Field(ge=1, le=10_000)] = 1
    correct_forecast: bool = False
    clip: bool = False
    redispatch: bool = False
    redispatch_samples: _Scenarios | None = None


class MethodSettings(Section):
    name: Literal[*METHODS] = "a-posteriori"  # type: ignore[valid-type]
    epsilon: _Risk | None = None
    beta: Probability = 1e-6
    scenarios: _Scenarios | None = None
    max_scenarios: _Scenarios = MAX_SCENARIOS
    sizing: Literal["explicit", "smallest"] = "explicit"
    discard: Discards = 0
    discard_budget: Discards | None = None
    epsilon_limit: Probability | None = None
    beta_limit: Probability | None = None
    discard_to: _Risk | None = None
    removal: Literal["multiplier", "saving", "balanced"] = "multiplier"
    satisfactory_cost: Number | None = None
    violation_price: Annotated[Number, Field(gt=0, le=1e9)] = 5000
    choose: Annotated[Count, Field(ge=0)] | None = None
    risk_limit: Probability | None = None
    premium_limit: Number | None = None
    coverage: _PositiveShare = 0.975
    share_beta: bool = False
    lost_load_price: Annotated[Number, Field(ge=0, le=1e9)] = 5000

    @property
    def traits(self) -> Method:
        return METHODS[self.name]

    @property
    def target_epsilon(self) -> float:
        return self.epsilon or _DEFAULT_EPSILON


class BacktestSettings(Section):
    first_date: Day | None = None
    last_date: Day | None = None
    every: Annotated[Count, Field(ge=1, le=100_000)] = 1
    methods: Names | None = None


class Settings(Section):
    format: Literal[1] = 1
    system: SystemSettings
    uncertainty: UncertaintySettings = UncertaintySettings()
    method: MethodSettings = MethodSettings()
    what_if: WhatIfSettings = WhatIfSettings()
    tables: TableOptions = TableOptions()
    backtest: BacktestSettings = BacktestSettings()
    series: tuple[SeriesSettings, ...] = ()

    @property
    def line_limits(self) -> bool:
        given = self.system.line_limits
        return self.method.traits.keeps_line_limits if given is None else given

    @property
    def has_history(self) -> bool:
        return bool(self.uncertainty.history or self.series)

    @property
    def redispatch(self) -> bool:
        return self.uncertainty.redispatch or self.method.traits.certifies == "redispatch"

    def get(self, key: str) -> Any:
        section, name = locate_key(key)
        return getattr(getattr(self, section), name)

    def is_set(self, key: str) -> bool:
        """Whether the key has another value than its default."""
        section = getattr(self, SECTION_OF[key])
        return getattr(section, key) != type(section).model_fields[key].default

    def to_dict(self) -> dict[str, Any]:
        """Every setting that has a value. Defaults are included, so that changing one never changes a saved study."""
        return self.model_dump(mode="json", exclude_none=True, exclude=set() if self.series else {"series"})


SECTION_OF = {
    key: section
    for section, field in Settings.model_fields.items()
    for key in getattr(field.annotation, "model_fields", ())
}
FILE_KEYS = ("case", "units", "forecast", "errors", "holdout", "history", "commitment")


def _unknown(path: str) -> str:
    key = path.rpartition(".")[2]
    if "series" in path.split("."):
        return f"'{path}' cannot be set as one value. Write [[series]] tables in the study's file."
    if key in SECTION_OF:
        return f"'{path}' is in the wrong section. Did you mean '{SECTION_OF[key]}.{key}'?"
    valid = [*Settings.model_fields, *(f"{section}.{name}" for name, section in SECTION_OF.items())]
    hint = suggest(path, valid if "." in path else [*Settings.model_fields, *SECTION_OF])
    return f"'{path}' is not a study key.{hint or ' See docs/studies.md for the keys.'}"


def locate_key(key: str) -> tuple[str, str]:
    """The section and name of 'method.beta' or 'beta'. 'method' alone means the method's name."""
    section, _, name = ("method.name" if key == "method" else key).rpartition(".")
    if name not in SECTION_OF or section not in ("", SECTION_OF[name]):
        raise InputError(_unknown(key))
    return SECTION_OF[name], name


def _conflict(settings: Settings) -> str | None:
    system, uncertainty, method = settings.system, settings.uncertainty, settings.method
    derived = method.epsilon_limit or method.beta_limit
    choices = [key for key in CHOICE_KEYS if getattr(method, key) is not None]
    offers_choice = "premium_limit" in method.traits.reads
    conflicts = {
        "Algorithm 1 covers adequacy only. Set system.line_limits = false, or use method.name = "
        '"a-posteriori".': system.line_limits and not method.traits.keeps_line_limits,
        "system.outages needs line limits, which this study leaves off. Use a method with line limits, such as "
        '"a-posteriori", or leave the outages out.': system.outages and not settings.line_limits,
        f'method.name = "{method.name}" needs errors in time order. Give uncertainty.history or [[series]].': (
            method.traits.needs_history and not settings.has_history
        ),
        "method.discard_to says when discarding stops. Leave out discard, discard_budget, epsilon_limit, "
        "beta_limit and satisfactory_cost.": method.discard_to
        and any(settings.is_set(key) for key in DISCARD_KEYS if key != "discard_to"),
        "A frontier offers every k up to a budget. Give method.discard_budget instead of discard_to.": (
            method.discard_to and offers_choice
        ),
        "method.discard fixes k beforehand, and a budget chooses it afterwards. Give one of them.": (
            method.discard and (method.discard_budget is not None or derived or offers_choice)
        ),
        "method.epsilon_limit and beta_limit work out a discard budget. Give those or discard_budget, not both.": (
            method.discard_budget is not None and derived
        ),
        "method.satisfactory_cost stops within a budget. Give method.discard_budget instead of discard.": (
            method.satisfactory_cost is not None and method.discard
        ),
        f"method.{' and '.join(choices)} each pick a dispatch. Give one of them.": len(choices) > 1,
        'method.premium_limit needs the deterministic cost. Set method.name = "frontier".': (
            method.premium_limit is not None and not offers_choice
        ),
        "uncertainty.history and [[series]] are two ways to give a history. Give one of them.": (
            uncertainty.history and settings.series
        ),
        f"{'[[series]]' if settings.series else 'uncertainty.history'} supplies the forecast, the scenarios and the "
        "validation. Leave out system.forecast, uncertainty.errors and uncertainty.holdout.": settings.has_history
        and (system.forecast or uncertainty.errors or uncertainty.holdout),
        "system.date picks a day of a history. Give uncertainty.history, or leave the date out.": (
            system.date and not settings.has_history
        ),
    }
    return next((message for message, found in conflicts.items() if found), None)


def _series_problem(kind: str, place: tuple[Any, ...], value: str, remedy: str) -> str:
    if not place:
        return "series is a list of tables. Head each with [[series]], in double brackets."
    which, key = f"[[series]] {place[0] + 1}", ".".join(map(str, place[1:]))
    if kind == "extra_forbidden":
        keys = SeriesSettings.model_fields
        return f"{which}: '{key}' is not one of its keys.{suggest(key, keys) or f' They are {listing([*keys], 9)}.'}"
    if kind == "missing":
        return f"{which} has no `file`. Name one."
    return f"{which}: {key} is {value}. {remedy}." if key else f"{which} {remedy}."


def _problem(error: ValidationError) -> str:
    kind, place, value, remedy = first_validation_error(error)
    if place[0] == "series":
        return _series_problem(kind, place[1:], value, remedy)
    path = ".".join(map(str, place[:2]))
    if kind == "extra_forbidden":
        return _unknown(path)
    if kind == "missing":
        return 'system.case is missing. Name a network file, or "texas".'
    return f"{path} is {value}. {remedy}."


def parse_settings(values: Mapping[str, Any], source: str = "") -> Settings:
    """Check nested `values`. `source` names their file in messages."""
    where = f"{source}: " if source else ""
    if isinstance(version := values.get("format"), int) and version > FORMAT:
        raise InputError(f"{where}format {version} is newer than this Sc-LAED reads ({FORMAT}). Upgrade Sc-LAED.")
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        raise InputError(where + _problem(error)) from None
    if conflict := _conflict(settings):
        raise InputError(where + conflict)
    return settings
