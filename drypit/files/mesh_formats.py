"""Calling meshio's readers. `meshio.read` prints and ends the process on a bad file, so each is called by itself."""

import io
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from drypit.errors import InputError
from drypit.files.text import decode, read_bytes

if TYPE_CHECKING:
    import meshio

_MOST_BYTES = 1_000_000_000
_ELEMENT = re.compile(r"(?:DC|C|AC)(3D|AX|2D|PS|PE)(\d+)[A-Z]*")
_SOLIDS = {4: "C3D4", 6: "C3D6", 8: "C3D8", 10: "C3D10", 15: "C3D15", 20: "C3D20"}
_SECTIONS = {3: "S3", 4: "S4", 6: "STRI65", 8: "S8R", 9: "S9R5"}


def through_meshio(path: Path) -> "meshio.Mesh":
    """Return a file's mesh. In the name of a set, whatever follows a null character only tells its parts apart."""
    import meshio

    # meshio 5.3 reads this kind of cell, and then does not know it.
    sys.modules[meshio.Mesh.__module__].topological_dimension.setdefault("wedge15", 3)
    readers: dict[str, Callable[[Path, bytes], Any]] = {
        ".msh": _gmsh,
        ".inp": _abaqus,
        ".vtu": lambda path, _: meshio.vtu.read(str(path)),
        ".vtk": lambda path, _: meshio.vtk.read(str(path)),
        ".xdmf": lambda path, _: meshio.xdmf.read(str(path)),
    }
    if (reader := readers.get(path.suffix.lower())) is None:
        raise InputError(f"the format is unknown. Give a file that ends in one of {', '.join(readers)}.")
    content = read_bytes(path, limit=_MOST_BYTES)
    try:
        with redirect_stderr(io.StringIO()) as remarks, warnings.catch_warnings(action="ignore"):
            mesh = reader(path, content)
        if "cannot handle" in remarks.getvalue():  # meshio has left those cells out.
            raise InputError("it has cells of an unknown kind. Use tetrahedra, prisms and hexahedra.")
        return mesh
    except InputError:
        raise
    except Exception as error:  # The readers check little, so damage can raise anything.
        if "gmsh:physical" in str(error):
            raise InputError("some of its elements are in no physical group. Save it with Mesh.SaveAll = 0.") from None
        detail = " ".join(str(error).split())[:120] or "it is not laid out as one"
        raise InputError(
            f"cannot be read as a {path.suffix.lower()} mesh ({detail}). Check that it is whole, or write it again."
        ) from None


def _gmsh(path: Path, content: bytes) -> "meshio.Mesh":
    """meshio wants a real file, with its names in UTF-8."""
    from meshio.gmsh import read

    if re.match(rb"\$MeshFormat\s+\S+\s+1\s", content):
        names = re.compile(rb"(?<=\$PhysicalNames).*?(?=\$EndPhysicalNames)", re.DOTALL)
        clean = names.sub(lambda found: decode(found[0]).encode(), content, count=1)
    else:
        clean = re.sub(r"\s*\n\s*", "\n", decode(content)).strip().encode() + b"\n"
    if b"$EndElements" not in clean:
        raise InputError("it is cut short, or is no gmsh mesh. Write it again, in gmsh's format 2.2 or 4.1.")
    with TemporaryDirectory() as folder:
        (copy := Path(folder, "mesh.msh")).write_bytes(clean)
        return read(str(copy))


def _abaqus(path: Path, content: bytes) -> "meshio.Mesh":
    """meshio knows few types of element, and puts cells in the wrong set unless each keyword has a name of its own."""
    from meshio.abaqus._abaqus import read_buffer

    text = re.sub(r"(?m)^\*\*.*\n?", "", re.sub(r"\s*\n\s*", "\n", decode(content).strip())) + "\n"
    nested = r"(?im)^\*(include|system|ngen|elgen|ncopy|nmap)\b|^\*instance.*\n[^*]|^\*(el|n)set.*\n[^*\d]"
    if re.search(nested, text) or len(re.findall(r"(?im)^\*node\s*(?:,|$)", text)) > 1:
        raise InputError(
            "it has several parts, a moved instance, an include, generated nodes or sets of sets. "
            "Write it flat: one *NODE block, with *ELEMENT blocks and sets of numbers."
        )
    numbers = count()
    lines = re.compile(r"(?im)^\*(element|elset|nset)\s*,(.*)")
    return read_buffer(io.StringIO(lines.sub(lambda found: _keyword(found[1].upper(), found[2], next(numbers)), text)))


def _keyword(keyword: str, rest: str, number: int) -> str:
    given = {key.strip().upper(): value.strip(' "') for key, _, value in (x.partition("=") for x in rest.split(","))}
    key = "NSET" if keyword == "NSET" else "ELSET"
    line = f"*{keyword}, {key}={given.get(key, '')}\0{number}" + ", GENERATE" * ("GENERATE" in given)
    if keyword != "ELEMENT":
        return line
    kind = given.get("TYPE", "").upper()
    if found := _ELEMENT.fullmatch(kind):
        kind = (_SOLIDS if found[1] == "3D" else _SECTIONS).get(int(found[2]), kind)
    return f"{line}, TYPE={kind}"
