"""The study file, and the table of scenarios that it may name."""

import re
from itertools import islice
from pathlib import Path
from typing import Any

from drypit.errors import InputError, naming
from drypit.files.project import anchored, load
from drypit.files.tables.numbers import decimal_marks, is_missing, is_number, read_numbers
from drypit.files.tables.sheets import Sheet, open_sheets
from drypit.files.toml import read_toml
from drypit.model import units
from drypit.model.project import Project
from drypit.model.study import MOST_VALUES, Study
from drypit.model.study_inputs import Input, to_number, typed_input

_HEADING = re.compile(r"(?P<path>.*?)(?:\s*[\[(（［](?P<unit>[^\[\]()（）［］]*)[\])）］])?", re.S)
_NAME = re.compile(r"name|scenario|case|名前|名称|シナリオ名?|ケース名?")
_REMARKS = re.compile(r"|remarks?|notes?|comments?|description|no\.?|#|備考|メモ|説明|番号")


def read_study(path: Path) -> Study:
    """Return the study in a TOML file, with the files that it names taken from that file's folder."""
    with naming(path):
        data = read_toml(path)
        if "layers" in data:
            raise InputError('is a project, not a study. "drypit init study" writes a study file that names it.')
        if "project" in data:
            if not isinstance(data["project"], str):
                raise InputError('project: it is not a file\'s name. Write it like project = "site.toml".')
            project = data["project"] = load(_beside(path, data["project"]))
            if isinstance(data.get("scenarios"), str):
                data["scenarios"] = read_scenarios(_beside(path, data["scenarios"]), project)
            for table in data.keys() & {"sweep", "one_at_a_time", "scenarios"}:
                with naming(table):
                    data[table] = _with_files(data[table], path.parent, project, named=table == "scenarios")
        return Study._build(data, in_file=True)


def _with_files(value: Any, folder: Path, project: Project, path: str = "", *, named: bool = False) -> Any:
    """Return a table of values with each reference to a file read. The keys of a `named` table are not paths."""
    if isinstance(value, list):
        return [_with_files(item, folder, project, path) for item in value]
    if not isinstance(value, dict):
        return value
    if "file" not in value or named or path == "mesh":
        below = {key: "" if named else f"{path}.{key}".lstrip(".") for key in value}
        return {key: _with_files(item, folder, project, below[key]) for key, item in value.items()}
    from drypit.files.resolving import resolved_value

    with naming(path):
        return resolved_value(path, anchored(value, folder), project)


def _beside(path: Path, name: str) -> Path:
    return path.parent / name.strip().replace("\\", "/")


def read_scenarios(path: Path, project: Project) -> list[dict[str, Any]]:
    """Return the rows of a CSV file or a workbook headed like "name, layers.sand.k [m/min]"."""
    with naming(path):
        tables = [found for sheet in open_sheets(path, errors=True) if (found := _table(sheet))]
        if not tables:
            raise InputError('no row of headings was found. Head the columns like "name" and "layers.sand.k [m/s]".')
        if len(tables) > 1 and tables[0][0].name is not None:
            raise InputError("several sheets hold scenarios. Keep one, or save it as CSV.")
        _, headings, rows = max(tables, key=lambda table: len(table[1]))
        if not 0 < len(rows) <= MOST_VALUES:
            raise InputError(f"it has too {'many' if rows else 'few'} rows. Give 1 to {MOST_VALUES:,} scenarios.")
        for line, row in rows.items():
            if any(cell and not (headings[index:] or [""])[0] for index, cell in enumerate(row)):
                raise InputError(f"line {line}: a value has no heading. Add one, or use a point for decimals.")
        marks = decimal_marks(cell for row in rows.values() for cell in row)
        scenarios: dict[int, dict[str, Any]] = {line: {} for line in rows}
        for index, heading in (
            (index, heading) for index, heading in enumerate(headings) if not _is(_REMARKS, heading)
        ):
            cells = {line: row[index] for line, row in rows.items() if row[index:] and row[index]}
            key, values = _column(heading, cells, project, marks)
            if headings.count(heading) > 1 or any(key in scenarios[line] for line in values):
                raise InputError(f'column "{heading}": it is there twice. Remove one.')
            for line, value in values.items():
                scenarios[line][key] = value
        return list(scenarios.values())


def _is(pattern: re.Pattern[str], heading: str) -> bool:
    return bool(pattern.fullmatch(units.plain(heading).lower()))


def _table(sheet: Sheet) -> tuple[Sheet, list[str], dict[int, list[str]]] | None:
    """Return the first row that starts with a heading, and the rows below it that are not empty."""
    rows = ((line, [cell.strip() for cell in row]) for line, row in sheet.rows() if row[:1] != ["```"])
    for _, headings in islice(rows, 50):
        words = [units.plain(cell).lower() for cell in headings if cell]
        is_path = [word.partition(".")[0] in Project.model_fields and "." in word for word in words]
        if any(is_path) and (sheet.separator != " " or _NAME.fullmatch(words[0]) or is_path[0]):
            return sheet, headings, dict(islice(((line, row) for line, row in rows if any(row)), MOST_VALUES + 1))
    return None


def _column(heading: str, cells: dict[int, str], project: Project, marks: set[str]) -> tuple[str, dict[int, Any]]:
    """Return the key that a column sets, and its value on each line that has one."""
    if _is(_NAME, heading):
        return "name", dict(cells)
    with naming(f'column "{heading[:80]}"'):
        parts = _HEADING.fullmatch(heading)
        assert parts is not None
        unit = (parts["unit"] or "").strip().removeprefix("-")
        target = typed_input(project, parts["path"])
    values = {}
    for line, cell in cells.items():
        if cell.startswith("#"):
            raise InputError(f'line {line}, column "{heading}": "{cell[:30]}" is an error value. Correct it.')
        if not is_missing(cell):
            if target.is_number and is_number(cell) and (unit or not re.search(r"[^\W\deE×x]", cell)):
                number = read_numbers([cell], [line], marks=marks, unit=unit, label=heading)[0]
                cell = f"{number:.17g} {unit}".strip()
            with naming(f'line {line}, column "{heading}"'):
                values[line] = _checked(cell, target)
    return target.path, values


def _checked(cell: str, target: Input) -> str:
    if target.is_number:
        to_number(cell, target.kind, in_file=True)
    return cell
