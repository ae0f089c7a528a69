"""The project file."""

from os import PathLike
from pathlib import Path

from drypit.errors import naming
from drypit.files.toml import read_toml
from drypit.model.project import Project


def load(path: str | PathLike[str]) -> Project:
    """Read a project file. A fault raises `InputError`, naming the file, the field and the remedy."""
    with naming(path):
        return Project._build(read_toml(Path(path)), in_file=True)
