"""A field test's file, and the records that it names."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from drypit.errors import InputError, naming
from drypit.files.tables.records import Wanted, in_order, read_table
from drypit.files.tables.sheets import Sheet, cut, open_sheets
from drypit.files.tables.table import Table, find_table
from drypit.files.text import read_bytes
from drypit.files.toml import read_toml
from drypit.model import units
from drypit.model.complaints import unknown
from drypit.model.fieldtests.infiltration import InfiltrationTest
from drypit.model.fieldtests.pumping import PumpingTest
from drypit.model.fieldtests.readings import Readings
from drypit.model.fieldtests.slug import SlugTest
from drypit.model.fieldtests.source import Source

Test = PumpingTest | SlugTest | InfiltrationTest
KINDS: dict[str, type[Test]] = {"pumping": PumpingTest, "slug": SlugTest, "infiltration": InfiltrationTest}
_PATH_KEYS = ("file", "rate_file", "drawing", "photograph")
_PICTURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg"}


def read_test(path: Path) -> Test:
    """Return the test in a TOML file, with its paths taken from that file's folder."""
    with naming(path):
        data = read_toml(path)
        if "test" not in data:
            hint = ' A project goes to "drypit verify".' if "layers" in data else ""
            raise InputError(f'"test" is missing. Add test = "pumping", "slug" or "infiltration".{hint}')
        kind = units.plain(str(data.pop("test"))).lower()
        if kind not in KINDS:
            raise InputError(f"test: {unknown('kind', kind[:40], list(KINDS))}")
        return KINDS[kind]._build(_anchored(data, path.parent), in_file=True)


def _anchored(data: Any, folder: Path, key: str = "") -> Any:
    if isinstance(data, dict):
        return {name: _anchored(value, folder, name) for name, value in data.items()}
    if isinstance(data, list):
        return [_anchored(item, folder) for item in data]
    if key in _PATH_KEYS and isinstance(data, str):
        return folder / data.strip().replace("\\", "/")
    return data


class Reader:
    """Reads the records of one test, opening each file once and remembering which they were."""

    def __init__(self) -> None:
        self.paths: list[Path] = []
        self._open: tuple[Path, list[Sheet]] | None = None

    def read(self, source: Source, wanted: Wanted) -> Readings:
        """Return the readings of a source, be they in a file, in pasted text or in arrays."""
        if source.file is None and source.readings is None:
            arrays = source._arrays()
            return in_order(arrays, range(1, len(arrays.time) + 1), "reading")
        with naming(source.file or "readings"):
            readings = read_table(self.table(source, wanted.well), source, wanted)
        return replace(readings, origin=f"{source.file.name}, {readings.origin}") if source.file else readings

    def table(self, source: Source, well: str | None = None) -> Table:
        if source.file is None:
            return find_table(cut(source.readings or ""), sheet=None, well=None)
        if self._open is None or self._open[0] != source.file:
            self._open = None  # Frees one long record before the next is read.
            self._open = source.file, open_sheets(source.file)
            self.paths.append(source.file)
        return find_table(self._open[1], sheet=source.sheet, well=well)

    def rates(self, path: Path) -> Readings:
        """Return pumping rates, each at the time from which it holds.

        Beside water levels a rate is the one that led to its row's reading, so it holds from the row before.
        """
        source = Source(file=path)
        rates = self.read(source, Wanted(("flow",)))
        table = self.table(source)
        if table.having("drawdown", "level", "depth") and not table.having("start"):
            first = min(rates.time[0], 0.0) if rates.elapsed else rates.time[0]
            return replace(rates, time=np.r_[first, rates.time[:-1]])
        if ends := table.having("end"):
            return _with_pauses(rates, self.read(Source(file=path, time_column=ends[0].index + 1), Wanted(("flow",))))
        return rates


def read_picture(path: Path) -> tuple[str, bytes]:
    """Return the media type and the content of a drawing or photograph."""
    with naming(path):
        content = read_bytes(path, limit=20_000_000)
        for mark, kind in _PICTURES.items():
            if content.startswith(mark):
                return kind, content
        raise InputError("is not a PNG or JPEG picture. Save it as one.")


def _with_pauses(rates: Readings, ends: Readings) -> Readings:
    """Add a rate of zero wherever a step ends before the next begins, and after the last."""
    if len(ends.time) != len(rates.time):
        raise InputError("a rate has no end time. Fill in every end, or remove that column.")
    shift = ends.clock.origins[0] - rates.clock.origins[0] if ends.clock and rates.clock else 0.0
    end = ends.time + shift
    pause = end < np.r_[rates.time[1:], np.inf] - 1e-6
    time, value = np.r_[rates.time, end[pause]], np.r_[rates.value, np.zeros(pause.sum())]
    order = np.argsort(time, kind="stable")
    return replace(rates, time=time[order], value=value[order])
