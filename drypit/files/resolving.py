"""A project's references to drawings and tables, replaced by the numbers that they stand for."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from drypit.errors import InputError, naming
from drypit.files.project import LISTS, lists_items
from drypit.files.reference import Reference
from drypit.files.sources import Sources
from drypit.files.tables.logs import Logs
from drypit.files.tables.places import POINTS, WELLS
from drypit.model.edits import ALTERNATIVES
from drypit.model.project import Project

_SHAPES = {
    "pit": ("outline",),
    "ground": ("outline",),
    "walls": ("path", "line"),
    "zones": ("outline",),
    "boundaries": ("line",),
    "rivers": ("outline", "line"),
    "drains": ("outline", "line"),
}
Tables = dict[str, Any]


def references(data: Mapping[str, Any]) -> Iterator[Tables]:
    """Yield each table of a project that names a drawing or a table."""
    pending = [data[key] for key in (*_SHAPES, *LISTS, "optimize") if key in data]
    while pending:
        value = pending.pop()
        if isinstance(value, dict) and "file" in value:
            yield value
        elif isinstance(value, dict | list):
            pending += value.values() if isinstance(value, dict) else value


def resolved(data: Tables) -> Tables:
    """Return the tables with plain numbers in place of references. What is not one is left for the model to judge."""
    sources, data = Sources(list(references(data))), deepcopy(data)
    for table, keys in _SHAPES.items():
        for label, item in _items(table, data.get(table)):
            for key in (key for key in keys if isinstance(item.get(key), dict)):
                with naming(f"{label}: {key}"):
                    item[key] = sources.shape(table, Reference._build(item[key]), closed=key != "line")
    if isinstance(data.get("optimize"), dict):
        with naming("optimize"):
            _search(data["optimize"], sources)
    layers = [str(layer["name"]).strip() for _, layer in _items("layers", data.get("layers")) if "name" in layer]
    for table in LISTS:
        given = data.get(table)
        if isinstance(given, list) or (isinstance(given, dict) and "file" in given):
            entries = given if isinstance(given, list) else [given]
            data[table] = [row for entry in entries for row in _rows(table, entry, sources, layers)]
    sources.check(data)
    return data


def resolved_value(path: str, given: Tables, project: Project) -> Any:
    """Return the numbers that a reference stands for, as the value at a dotted path of the project."""
    table, key = path.partition(".")[0], path.rpartition(".")[2]
    sources, data = Sources([given]), project.model_dump(include={"pit", "ground"}, exclude_none=True)
    value: Any
    if key in _SHAPES.get(table, ()):
        value = sources.shape(table, Reference._build(given), closed=key != "line")
        data |= {table: {key: value}}
    elif key == "at" and table in ("wells", "optimize"):
        value = _positions(given, sources)
    elif path == "boreholes":
        holes = sources.boreholes(Logs._build(given), [layer.name for layer in project.layers])
        value = [hole | {"tops": list(hole["tops"].items())} for hole in holes]
    else:
        raise InputError("a file cannot give this. Vary an outline, a path, a line, the wells' at, or boreholes.")
    sources.check(data)
    return value


def _items(table: str, given: Any) -> Iterator[tuple[str, Tables]]:
    """Yield a table, or each of a repeated one, with what messages call it."""
    if isinstance(given, dict):
        yield table, given
    for number, item in enumerate(given if isinstance(given, list) else (), 1):
        if isinstance(item, dict):
            yield f'{table} "{str(item["name"])[:40]}"' if item.get("name") else f"{table} no. {number}", item


def _search(search: Tables, sources: Sources) -> None:
    for label, item in _items("candidates", search.get("candidates")):
        if isinstance(item.get("at"), dict):
            with naming(f"{label}: at"):
                item["at"] = _positions(item["at"], sources)
    given = search.get("keep_out")
    if isinstance(given, dict | list):
        with naming("keep_out"):
            search["keep_out"] = [
                outline
                for item in (given if isinstance(given, list) else [given])
                for outline in (
                    sources.outlines("keep_out", Reference._build(item)) if isinstance(item, dict) else [item]
                )
            ]


def _positions(given: Tables, sources: Sources) -> list[list[float]]:
    return [row["at"] for row in sources.places("wells", Reference._build(given), {})]


def _rows(table: str, entry: Any, sources: Sources, layers: list[str]) -> list[Any]:
    """Return the items that an entry stands for."""
    if not lists_items(table, entry):
        if table == "wells" and isinstance(entry, dict) and isinstance(entry.get("at"), dict):
            with naming(f'wells "{str(entry["name"])[:40]}": at'):
                return [entry | {"at": _positions(entry["at"], sources)}]
        return [entry]
    with naming(table):
        if table == "boreholes":
            return sources.boreholes(Logs._build(entry), layers)
        given, shared = _parted(entry)
        rows = sources.places(table, Reference._build(given), WELLS if table == "wells" else POINTS)
        items = [_merged(table, shared, row) for row in _named(rows, shared, table)]
        return items if table == "wells" else [_with_height(item) for item in items]


def _parted(entry: Tables) -> tuple[Tables, Tables]:
    """Return the keys of an entry that name its file, and those that its items share."""
    if "file" not in entry:
        given = dict(entry["at"])
        height = {"z": given.pop("z")} if "z" in given else {}
        return given, {key: value for key, value in entry.items() if key != "at"} | height
    if "at" in entry or "ring" in entry:
        raise InputError("the file gives the positions. Remove at and ring, or the file.")
    given = {key: value for key, value in entry.items() if key in Reference.model_fields}
    return given, {key: value for key, value in entry.items() if key not in given}


def _named(rows: list[Tables], shared: Tables, table: str) -> list[Tables]:
    """Call what has no name of its own after the entry. One point of an entry takes the entry's name in any case."""
    stem = shared.get("name", table[0].upper())
    if len(rows) == 1 and "name" in shared and (table == "points" or "name" not in rows[0]):
        return [rows[0] | {"name": stem}]
    return [{"name": f"{stem}-{number}"} | row for number, row in enumerate(rows, 1)]


def _merged(table: str, shared: Tables, row: Tables) -> Tables:
    """Return a row with the shared keys that it lacks. Its own rate also displaces a shared drawdown."""
    displaced = {key for group in ALTERNATIVES.get(table, ()) if row.keys() & set(group) for key in group}
    return {key: value for key, value in shared.items() if key not in displaced} | row


def _with_height(point: Tables) -> Tables:
    if "z" not in point:
        raise InputError(
            f'"{point["name"]}" has no elevation. Add z = ... beside the file, or a column "z" to a table.'
        )
    return {key: value for key, value in point.items() if key != "z"} | {"at": [*point["at"], point["z"]]}
