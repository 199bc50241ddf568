"""The types of the values that a study's keys take."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from .size_limits import MAX_DISCARDS


def split_names(value: Any) -> Any:
    return tuple(name.strip() for name in value.split(",") if name.strip()) if isinstance(value, str) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean)]
Probability = Annotated[Number, Field(ge=1e-100, lt=1)]
Share = Annotated[Number, Field(ge=0, le=1)]
Factor = Annotated[Number, Field(gt=0, le=100)]
Scale = Annotated[Number, Field(ge=0, le=100)]
Discards = Annotated[Count, Field(ge=0, le=MAX_DISCARDS)]
Names = Annotated[tuple[str, ...], BeforeValidator(split_names)]


def first_validation_error(error: ValidationError) -> tuple[str, tuple[Any, ...], str, str]:
    """The type, place, value and remedy of the validation error to report.

    An unknown key comes first, because a misspelt key also causes an error that the right key is missing.
    """
    first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    remedy = first["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    return first["type"], first["loc"], repr(str(first["input"])[:60]), remedy


class Section(BaseModel):
    """An immutable group of settings, which refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)
