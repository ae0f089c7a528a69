"""The project file."""

from os import PathLike
from pathlib import Path
from typing import Any

from drypit.errors import naming
from drypit.files.toml import read_toml
from drypit.model.project import Project

PATH_KEYS = ("file", "holes")
LISTS = ("boreholes", "wells", "points")
"""The repeated tables whose items may be the rows of a file."""
_READ_APART = ("mesh", "calibration")


def load(path: str | PathLike[str]) -> Project:
    """Read a project file. A fault raises `InputError`, naming the file, the field and the remedy."""
    with naming(path):
        return from_tables(read_toml(Path(path)), Path(path).parent)


def from_tables(data: dict[str, Any], folder: Path) -> Project:
    """Return the project in the tables of a file, whose paths are taken from `folder`."""
    data = anchored(data, folder)
    if any(_names_files(value) for key, value in data.items() if key not in _READ_APART):
        from drypit.files.resolving import resolved

        data = resolved(data)
    if isinstance(mesh := data.get("mesh"), dict) and isinstance(mesh.get("file"), Path):
        from drypit.files.mesh import read_mesh

        with naming("mesh"):
            data = data | {"mesh": mesh | {"file": read_mesh(mesh["file"])}}
    return Project._build(data, in_file=True)


def anchored(data: Any, folder: Path, key: str = "") -> Any:
    """Return the tables with each file's name as a path from `folder`."""
    if isinstance(data, dict):
        return data if key == "where" else {name: anchored(value, folder, name) for name, value in data.items()}
    if isinstance(data, list):
        return [anchored(item, folder) for item in data]
    return folder / data.strip().replace("\\", "/") if key in PATH_KEYS and isinstance(data, str) else data


def lists_items(table: str, entry: Any) -> bool:
    """Return whether an entry of a repeated table stands for as many as its file has."""
    if table not in LISTS or not isinstance(entry, dict):
        return False
    return "file" in entry or (isinstance(entry.get("at"), dict) and (table == "points" or "name" not in entry))


def _names_files(value: Any) -> bool:
    """Return whether there is a reference, or a table where only a reference may be one."""
    if isinstance(value, dict):
        misplaced = any(isinstance(value.get(key), dict) for key in ("outline", "path", "line", "at", "keep_out"))
        return "file" in value or misplaced or any(map(_names_files, value.values()))
    return isinstance(value, list) and any(map(_names_files, value))
