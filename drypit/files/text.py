"""Text from a file, however it was saved."""

import codecs
import re
from pathlib import Path

from drypit.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_KANA_AND_SIGNS = re.compile("[\u0391-\u03c9\u2010-\u33ff\uff01-\uff5e×°±]|[\uff66-\uff9f]{3,}")
_STRAY = re.compile("[\x80-\x9f\ue000-\uf8ff]|(?<![\uff61-\uff9f])[\uff61-\uff9f](?![\uff61-\uff9f])")
_KANJI = re.compile("[\u4e00-\u9fff]+")


def read_bytes(path: Path, *, limit: int) -> bytes:
    """Return the file's content, refusing one of more than `limit` bytes before reading it all."""
    try:
        with path.open("rb") as file:
            # Asking for the limit would reserve that much memory. A pipe has no size.
            content = file.read(min(path.stat().st_size or limit, limit) + 1)
    except FileNotFoundError:
        raise InputError("no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if path.is_dir() else getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}). Name a file that you may open.") from None
    if len(content) > limit:
        raise InputError(f"is over the limit of {limit / 1e6:g} MB. Check that it is the right file.")
    return content


def decode(content: bytes) -> str:
    """Return the text in UTF-8, UTF-16, Shift-JIS, EUC-JP or Windows Latin, with plain line ends.

    >>> decode("砂層\\r\\n".encode("cp932")), decode("m³/min".encode("latin-1"))
    ('砂層\\n', 'm³/min')
    """
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("is not a text file, or is damaged. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _try(content, "utf-8") is not None:
        return "utf-8"
    # A file with a handful of foreign bytes is too little for statistical detectors.
    score, encoding = max((_japanese(_try(content, name)), name) for name in ("cp932", "euc_jp"))
    if score > 0:
        return encoding
    lenient = content.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(f"line {line}: a character there is not UTF-8, as the rest is. Retype it, and save as UTF-8.")
    return "cp1252" if _try(content, "cp1252") is not None else "latin-1"


def _try(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _japanese(text: str | None) -> float:
    """Score how much `text` reads like Japanese, and not like accented Latin letters misread as it."""
    if text is None:
        return 0
    score: float = sum(1 if len(run) == 1 else 0.5 for run in _KANA_AND_SIGNS.findall(text))
    for run in _KANJI.finditer(text):
        around = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        if len(run[0]) == 1 and re.search("[a-z]", around):
            score -= 1
        else:
            # The everyday kanji come first in Shift-JIS; accented letters map onto the rare ones.
            score += sum(1 if kanji.encode("cp932", "replace") < b"\x98\x9f" else -0.5 for kanji in run[0])
    return score - len(_STRAY.findall(text))
