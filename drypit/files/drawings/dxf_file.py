"""Opening a DXF file, whichever program and code page it was saved with."""

import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from drypit.errors import InputError
from drypit.files.text import decode, read_bytes

MOST_BYTES = 200_000_000
_BINARY = b"AutoCAD Binary DXF"
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(?:ANSI_|DOS)(\d+)", re.I)


def open_dxf(path: Path) -> Any:
    """Return the ezdxf document. A damaged file is refused, since mending it could move or lose a line."""
    content = read_bytes(path, limit=MOST_BYTES)
    if re.match(rb"AC\d\.?\d", content):
        raise InputError("is a DWG file, which is not read. Save it from the CAD program as DXF, of any version.")
    if content.startswith(b"JwwData"):
        raise InputError("is Jw_cad's own file, which is not read. Save it from there as DXF.")
    with guarded():
        document = _read(content)
    if b"$INSUNITS" not in content:
        document.header["$INSUNITS"] = 0  # ezdxf would supply metres.
    return document


def _read(content: bytes) -> Any:
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if content.startswith(_BINARY):
        return Drawing.load(binary_tags_loader(content))
    text = _text(content).strip() + "\n"
    text = "\n".join(line.rstrip(" \t") for line in text.split("\n")) if re.search("[ \t]\n", text) else text
    if not re.search(r"^ *0\n *SECTION$", text[:100_000], re.M):
        raise InputError("is not a DXF file. Save it from the CAD program as DXF.")
    return Drawing.read(io.StringIO(text))


def _text(content: bytes) -> str:
    """Many programs declare the Western code page, or none, whatever they write. Any other is believed."""
    declared = _CODE_PAGE.search(content[:100_000])
    if declared and declared[1] != b"1252":
        for encoding in ("utf-8-sig", f"cp{declared[1].decode()}"):
            with suppress(UnicodeDecodeError, LookupError):
                return decode(content.decode(encoding).encode())
    return decode(content)


@contextmanager
def guarded() -> Iterator[None]:
    """Turn whatever ezdxf raises on a damaged drawing into a message, and keep its log off the terminal."""
    log, silence = logging.getLogger("ezdxf"), logging.NullHandler()
    log.addHandler(silence)
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:80].rstrip(".") or type(error).__name__
        raise InputError(f"is damaged or cut short ({reason}). Save it again from the CAD program.") from None
    finally:
        log.removeHandler(silence)


def unescaped(text: str) -> str:
    r"""Return a name or a text with DXF's escapes undone.

    >>> unescaped(r"\U+5C71\U+7559 A")
    '山留 A'
    """
    from ezdxf.lldxf.encoding import decode_mif_to_unicode

    text = re.sub(r"\\[Uu]\+([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), text)
    text = decode_mif_to_unicode(text) if "\\M+" in text else text
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace").strip()
