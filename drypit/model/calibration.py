"""What `calibrate` fits, and to which readings."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, field_validator, model_validator

from drypit.errors import InputError, naming
from drypit.model import limits, units
from drypit.model.base import Count, Length, Name, Rate, Record
from drypit.model.complaints import unknown
from drypit.model.consistency import check_names
from drypit.model.fieldtests.moments import Moment as When
from drypit.model.fieldtests.source import Lengths, Source, series
from drypit.model.site import Moment

FITTED: dict[str, dict[str, units.Kind | None]] = {
    "layers": {"k": units.CONDUCTIVITY, "kv": units.CONDUCTIVITY, "ss": units.PER_LENGTH, "sy": None},
    "zones": {"k": units.CONDUCTIVITY, "kv": units.CONDUCTIVITY, "ss": units.PER_LENGTH},
    "walls": {"k": units.CONDUCTIVITY, "resistance": units.TIME},
    "rivers": {"resistance": units.TIME},
    "boundaries": {"resistance": units.TIME},
    "wells": {"efficiency": None},
}
"""The keys that can be fitted, and what kind of quantity each is. None is a plain number."""

_FRACTION = units.Kind("a plain number", "", "0.5", bare=True)


def _typed(value: Any, kind: units.Kind, info: ValidationInfo) -> str | float:
    """Check a quantity whose kind depends on another key, and return it in a form that a file can hold."""
    if kind is _FRACTION and isinstance(value, str) and not re.fullmatch(r"[-+.\deE]+", units.plain(value)):
        raise InputError(f'"{value[:40]}" is not a plain number. Write it like 0.5.')
    number = units.to_si(value, kind, in_file=bool(info.context and info.context["in_file"]))
    if number <= 0:
        raise InputError(f"{value} is out of range. Make it more than 0.")
    return value if isinstance(value, str) else number if kind.bare else f"{number!r} {kind.si}"


def _percent(value: object) -> float | None:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*%", units.plain(value)) if isinstance(value, str) else None
    return float(match[1]) / 100 if match else None


def _listed(key: str | None = None) -> BeforeValidator:
    """Let one item stand for a list of one, and a word for a table with just that `key`."""

    def convert(value: Any) -> Any:
        items = [value] if isinstance(value, str | dict | Record) else value
        if key is None or not isinstance(items, list | tuple):
            return items
        return [{key: item} if isinstance(item, str) else item for item in items]

    return BeforeValidator(convert)


Typed = Annotated[Any, PlainValidator(lambda value: value)]


class Parameter(Record):
    """A value to fit, by its dotted path, and the range in which to look for it."""

    path: Name
    min: Typed = None
    max: Typed = None

    @field_validator("path")
    @classmethod
    def _fittable(cls, path: str) -> str:
        table, _, rest = path.partition(".")
        if rest.rpartition(".")[2] not in FITTED.get(table, ()) or "." not in rest:
            known = ", ".join(f"{name}.NAME.{key}" for name, keys in FITTED.items() for key in keys)
            raise InputError(
                f'"{path}" cannot be fitted. Write one of {known}, or the k of a wall\'s part, like '
                "walls.NAME.defects.0.k. An index from 0 may stand for NAME. To try sizes and elevations, use a study."
            )
        return path

    @field_validator("min", "max")
    @classmethod
    def _quantity(cls, value: Any, info: ValidationInfo) -> Any:
        return value if value is None or "path" not in info.data else _typed(value, _kind(info.data["path"]), info)

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        low, high = self._bounds()
        if low is not None and high is not None and low >= high:
            raise InputError("min is not below max. Swap them.")
        return self

    def _bounds(self) -> list[float | None]:
        return [None if end is None else units.to_si(end, _kind(self.path)) for end in (self.min, self.max)]


def _kind(path: str) -> units.Kind:
    return FITTED[path.partition(".")[0]][path.rpartition(".")[2]] or _FRACTION


class Run(Record):
    """A well, or each of a group, that runs during a stage: as the project has it, unless told otherwise."""

    name: Name
    drawdown: Length | None = None
    level: Length | None = None
    rate: Rate | None = None
    schedule: Annotated[tuple[tuple[Moment, Rate], ...], Field(min_length=1, max_length=limits.TIMES)] | None = None
    start: Moment | None = None
    stop: Moment | None = None

    @model_validator(mode="after")
    def _one_duty(self) -> Self:
        given = [key for key in ("drawdown", "level", "rate", "schedule") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"give one of drawdown, level, rate, schedule; it has {' and '.join(given)}.")
        return self


class Stage(Record):
    """One part of a test, which starts from rest. Wells that it does not list stand idle."""

    name: Name
    wells: Annotated[tuple[Run, ...], Field(min_length=1, max_length=limits.WELLS), _listed("name")] | None = None
    without: Annotated[tuple[Name, ...], _listed()] = ()
    """The dotted paths of what was not yet there, such as "walls.0" or "pit.formation_level"."""
    start: When | None = None
    """When the stage began, on the clock of its records. Left out, it is the calibration's."""


class Observation(Source):
    """Readings at a `point`, in a `well`, or of the whole pit's `flow`. One without a time is a steady one."""

    QUANTITIES: ClassVar[tuple[str, ...]] = ("drawdown", "level", "depth", "pressure", "flow")

    point: Name | None = None
    well: Name | None = None
    stage: Name | None = None
    drawdown: Lengths = None
    level: Lengths = None
    flow: Annotated[tuple[float, ...] | None, series(units.RATE), Field(repr=False)] = None
    initial: Length | None = None
    """The level, depth or pressure before pumping, from which the drawdown is counted."""
    sd: Typed = None
    sd_column: Count | Name | None = Field(default=None, union_mode="left_to_right")

    @field_validator("file")
    @classmethod
    def _resolved(cls, file: Path | None) -> Path | None:
        return file and file.resolve()

    @field_validator("sd")
    @classmethod
    def _deviations(cls, value: Any, info: ValidationInfo) -> Any:
        flows = info.data.get("flow") is not None or info.data.get("measures") == "flow"
        many = hasattr(value, "__len__") and not isinstance(value, str | dict)
        kind = units.RATE if flows else units.LENGTH
        checked = tuple(item if _percent(item) else _typed(item, kind, info) for item in (value if many else [value]))
        return checked if many else checked[0]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self._given():
            raise InputError('has no readings. Give "drawdown", "level" or "flow", or name a "file".')
        if self.point is not None and self.well is not None:
            raise InputError("give point or well, not both.")
        if self.point is not None and self._of_flow():
            raise InputError('a point has no flow. Name a "well", or leave both out for the whole pit.')
        if self.point is None and self.well is None and (self.drawdown or self.level or self.initial is not None):
            raise InputError('say where it was read. Add point = "..." or well = "...".')
        if self.sd is not None and self.sd_column is not None:
            raise InputError("give sd or sd_column, not both.")
        typed = self.drawdown or self.level or self.flow
        if isinstance(self.sd, tuple) and len(self.sd) != len(typed or ()):
            raise InputError("sd: give one for all the readings, or a list as long as theirs, or an sd_column.")
        if typed and self.sd_column is not None:
            raise InputError("sd_column belongs to a file. Give sd instead.")
        if self.initial is not None and (self._of_flow() or self.drawdown):
            raise InputError("initial turns levels into drawdowns. Remove it.")
        return self

    def _of_flow(self) -> bool:
        return self.flow is not None or self.measures == "flow"

    def _deviations_given(self) -> tuple[list[float], list[bool]]:
        """Return each `sd` in SI, or as a share of its reading, and which are shares. NaN is none."""
        kind = units.RATE if self._of_flow() else units.LENGTH
        given = self.sd if isinstance(self.sd, tuple) else (self.sd,)
        sizes = [math.nan if item is None else _percent(item) or units.to_si(item, kind) for item in given]
        return sizes, [bool(_percent(item)) for item in given]


class Calibration(Record):
    """The parameters to fit, and the readings of a pumping test on the site."""

    parameters: Annotated[tuple[Parameter, ...], _listed("path")] = Field(
        min_length=1, max_length=30, description='List what to fit, like parameters = ["layers.sand.k", "walls.0.k"].'
    )
    start: When | None = None
    stages: Annotated[tuple[Stage, ...], _listed()] = Field(default=(), max_length=50)
    observations: Annotated[tuple[Observation, ...], _listed()] = Field(
        min_length=1, max_length=2000, description="Add a [[calibration.observations]] table for each place read."
    )

    @model_validator(mode="after")
    def _known_stages(self) -> Self:
        names = [stage.name for stage in self.stages]
        check_names("stages", names)
        for number, observation in enumerate(self.observations, 1):
            with naming(f"observations no. {number}"):
                if observation.stage is not None and observation.stage not in names:
                    raise InputError(unknown("stage", observation.stage, names))
        return self
