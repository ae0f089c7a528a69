"""A project as the text of a file: afresh, or as an edit of the file that it came from."""

import tomllib
from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Comment, InlineTable, Item, Table, Whitespace

from drypit.errors import InputError
from drypit.files.project import PATH_KEYS, anchored, from_tables, lists_items, load
from drypit.files.spelling import Shape, Speller, given, holds_records, unit_in
from drypit.files.toml import FORMAT, read_toml, toml_text
from drypit.model import units
from drypit.model.base import Record
from drypit.model.project import Project

Place = str | PathLike[str]


def project_text(project: Project, *, source: Place | None = None, folder: Place = ".") -> str:
    """Return the text of a file in `folder` that loads as `project`.

    Given the `source` file that the project came from, whatever has not changed keeps its comments, its order and
    its units, and stays a reference to a drawing or a table if it was one. A source that can no longer be read,
    or not be edited faithfully, is passed over.
    """
    speller = Speller(Path(folder), _usual_units(project))
    if source is not None:
        with suppress(InputError, TOMLKitError, tomllib.TOMLDecodeError):
            document = tomlkit.parse(toml_text(Path(source)).rstrip("\n") + "\n")
            old = load(source)
            origin = Path(source).parent
            _rewrite_paths(document, lambda name: tomlkit.item(speller.path(anchored(name, origin, "file"))))
            _edit(document, old, project, speller)
            if _loads_as(text := document.as_string(), project, speller.folder):
                return text
    document = tomlkit.document()
    document["format"] = FORMAT
    for key in given(project):
        document[key] = speller.entry(getattr(project, key), Shape.of(project, key))
    return document.as_string()


def conductivity_units(source: Place) -> dict[tuple[str, int, str], str]:
    """Return the unit of each conductivity in a project file, by its table, its index there and its key."""
    data = read_toml(Path(source))
    return {
        (table, index, key): unit
        for table in ("layers", "walls", "zones")
        for index, item in enumerate(data.get(table, ()))
        for key in ("k", "kv")
        if (unit := unit_in(item.get(key), units.CONDUCTIVITY))
    }


def _usual_units(project: Project) -> dict[units.Kind, tuple[str, ...]]:
    return {
        units.RATE: (project.output.rate_unit, "m3/min", "m3/h", "m3/d", "L/min", "L/s", "gpm"),
        units.CONDUCTIVITY: (project.output.k_unit, "m/s", "cm/s", "m/min", "m/d", "ft/d"),
        units.TIME: ("min", "s", "h", "d"),
        units.FLUX: ("mm/d", "mm/h", "mm/yr"),
        units.WELL_LOSS: ("min2/m5",),
    }


def _loads_as(text: str, project: Project, folder: Path) -> bool:
    data = tomllib.loads(text)
    data.pop("format", None)
    _rewrite_paths(data, lambda name: anchored(name, folder, "file").resolve())  # The folder may not exist yet.
    return from_tables(data, folder) == project


def _rewrite_paths(value: Any, change: Callable[[str], Any]) -> None:
    """Change the name of each file in these tables, in place."""
    for key, item in list(value.items()) if isinstance(value, dict) else enumerate(value):
        if key in PATH_KEYS and isinstance(item, str):
            value[key] = change(str(item))
        elif isinstance(item, dict | list) and key != "where":
            _rewrite_paths(item, change)


def _edit(table: Any, old: Record, new: Record, speller: Speller) -> None:
    """Change `table`, which reads as `old`, so that it reads as `new`."""
    keys, before = given(new), given(old)
    tail = _take_tail(table)
    for key in before:
        if key not in keys and key in table:
            del table[key]
    for key in keys:
        value, was = getattr(new, key), getattr(old, key)
        entry = table.get(key)
        if any(lists_items(key, item) for item in (entry if isinstance(entry, list) else [entry])):
            if value != was:
                table[key] = speller.entry(value, Shape.of(new, key))
        elif isinstance(value, Record) and type(was) is type(value) and isinstance(entry, dict):
            _edit(entry, was, value, speller)
        elif holds_records(value) and isinstance(entry, AoT):
            _edit_tables(entry, was, value, speller)
        elif holds_records(value) and _pairs_up(entry, was, value):
            for item, one, other in zip(entry, was, value, strict=True):
                _edit(item, one, other, speller)
        elif entry is None or value != was or _leads_elsewhere(entry, value, speller):
            nested = isinstance(value, Record) and not isinstance(new, Project)
            inline = nested or isinstance(table, InlineTable) or (entry is not None and not isinstance(entry, dict))
            like = table.get("k") if entry is None and key == "kv" else entry
            table[key] = speller.entry(value, Shape.of(new, key), like, inline=inline)
    _put_tail(table, tail)


def _leads_elsewhere(entry: Any, value: Any, speller: Speller) -> bool:
    return isinstance(value, PathLike) and entry != speller.path(Path(value))


def _pairs_up(entry: Any, old: Any, new: tuple[Record, ...]) -> bool:
    """Whether `entry` is a list of inline tables, one for each record."""
    return isinstance(entry, list) and len(entry) == len(old) == len(new) and all(isinstance(x, dict) for x in entry)


def _edit_tables(tables: AoT, old: tuple[Record, ...], new: tuple[Record, ...], speller: Speller) -> None:
    """Edit a repeated table. The comments above an item go with it."""
    tails = [_take_tail(table) for table in tables]
    kept, origins = list(tables), _origins(old, new)
    del tables[:]
    for record, origin in zip(new, origins, strict=True):
        table = speller.entry(record, Shape()) if origin is None else kept[origin]
        if origin is not None:
            _edit(table, old[origin], record, speller)
        if tables:
            _put_tail(tables[-1], tails[origin - 1] if origin else [Whitespace("\n")])
        indent = table.trivia.indent
        tables.append(table)  # type: ignore[arg-type]
        table.trivia.indent = indent
    _put_tail(tables[-1], tails[-1])


def _origins(old: tuple[Record, ...], new: tuple[Record, ...]) -> list[int | None]:
    """Return the index of the old record that each new one comes from: the same one, its namesake, or in its place."""
    origins: list[int | None] = [None] * len(new)
    tests = (
        lambda i, j: old[i] == new[j],
        lambda i, j: getattr(old[i], "name", None) == getattr(new[j], "name", None),
        lambda i, j: i == j and len(old) == len(new),
    )
    for alike in tests:
        free = [i for i in range(len(old)) if i not in origins]
        for j in (j for j, origin in enumerate(origins) if origin is None):
            if (found := next((i for i in free if alike(i, j)), None)) is not None:
                origins[j] = found
                free.remove(found)
    return origins


def _last_body(table: Any) -> list[tuple[Any, Item]] | None:
    """Return the lines of the table with which `table` ends: itself, or one nested in it."""
    if not isinstance(table, Table):
        return None
    body = table.value.body
    last = body[-1][1] if body else None
    return _last_body(last[-1] if isinstance(last, AoT) and last else last) or body


def _take_tail(table: Any) -> list[Item]:
    """Remove the blank lines and comments that stand between a table and the next, and return them."""
    body = _last_body(table) or []
    start = len(body)
    for index in reversed(range(len(body))):
        if not isinstance(body[index][1], Whitespace | Comment):
            break
        start = index if isinstance(body[index][1], Whitespace) else start
    tail = [item for _, item in body[start:]]
    del body[start:]
    return tail


def _put_tail(table: Any, tail: list[Item]) -> None:
    if (body := _last_body(table)) is not None:
        body.extend((None, item) for item in tail)
