"""The frozen, validated record that every input is made of, and the field types that carry units."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
)

from drypit.errors import InputError
from drypit.model import units
from drypit.model.complaints import describe


class Record(BaseModel):
    """An immutable input. A bad value raises `InputError`, naming the field and the remedy."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    if not TYPE_CHECKING:

        def __init__(self, /, **data: Any) -> None:
            try:
                super().__init__(**data)
            except ValidationError as error:
                raise InputError(describe(error, type(self), data)) from None

        # Without this mark pydantic builds nested records through __init__, losing their place in the file.
        __init__.__pydantic_base_init__ = True

    @classmethod
    def _build(cls, data: Mapping[str, Any], *, in_file: bool = False) -> Self:
        """Build from nested tables. In a file, quantities that involve time need their units."""
        try:
            return cls.model_validate(data, context={"in_file": in_file})
        except ValidationError as error:
            raise InputError(describe(error, cls, data)) from None


def quantity(kind: units.Kind) -> BeforeValidator:
    """Return the validator that turns a number or "number unit" of this kind into SI."""

    def convert(value: object, info: ValidationInfo) -> float:
        return units.to_si(value, kind, in_file=bool(info.context and info.context["in_file"]))

    return BeforeValidator(convert)


def unit_of(kind: units.Kind) -> AfterValidator:
    """Return the validator of a field that names a unit."""

    def check(unit: str) -> str:
        units.factor(unit, kind)
        return units.plain(unit).replace("^", "")

    return AfterValidator(check)


def _plain_number(value: object) -> object:
    if isinstance(value, bool):
        raise InputError(f"{str(value).lower()} is not a number. Give one.")
    return units.plain(value) if isinstance(value, str) else value


def _name(value: object) -> object:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return value.strip() if isinstance(value, str) else value


def _keyword(value: object) -> object:
    return units.plain(value).lower() if isinstance(value, str) else value


Keyword = BeforeValidator(_keyword)
Number = Annotated[float, BeforeValidator(_plain_number)]
Count = Annotated[int, BeforeValidator(_plain_number)]
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_name)]
Length = Annotated[float, Field(ge=-1e8, le=1e8), quantity(units.LENGTH)]
Size = Annotated[float, Field(gt=0, le=1e6), quantity(units.LENGTH)]
Time = Annotated[float, quantity(units.TIME)]
Rate = Annotated[float, Field(ge=-1e6, le=1e6), quantity(units.RATE)]
Conductivity = Annotated[float, Field(gt=0, ge=1e-20, le=1e3), quantity(units.CONDUCTIVITY)]
PerLength = Annotated[float, Field(ge=0), quantity(units.PER_LENGTH)]
