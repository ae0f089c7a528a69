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
_HALF_WIDTH_WORD = re.compile("(?<![｡-ﾟ])(?:[ｶ-ﾄｳ]ﾞ|[ﾊ-ﾎ][ﾞﾟ]|[ｱ-ﾝｯｰ･｢｣]|(?<=[ｷｼﾁﾆﾋﾐﾘｳﾌﾃﾄﾂﾞﾟ])[ｧ-ｮ]){2,}(?![｡-ﾟ])")
_SITE_KANJI = frozenset(
    "砂礫粘土泥岩層水井戸位低下量時間経過分秒日観測揚透難帯上中部埋盛表山留壁掘削遮止立坑孔番号口標高深度質"
    "地盤洪沖積工事計画試験名称点圧力温流距離東西南北京第細粗基礎現場河川"
)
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
    """Return the text in Unicode or in a Japanese, Western, Chinese, Korean or Cyrillic code page, with plain line ends.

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
    if score > 0 and _is_familiar(content.decode(encoding), encoding):
        return encoding
    lenient = content.decode("utf-8", "replace")
    if score <= 0 and len(re.findall("[^\0-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(f"line {line}: a character there is not UTF-8, as the rest is. Retype it, and save as UTF-8.")
    western = "cp1252" if _try(content, "cp1252") is not None else "latin-1"
    return _other_script(content) or (encoding if score > 0 else western)


def _is_familiar(text: str, encoding: str) -> bool:
    """Return whether this is beyond doubt Japanese. Chinese and Korean, misread, give odd kanji and broken kana."""
    foreign = re.sub("[\0-\x7f]", "", _HALF_WIDTH_WORD.sub("ア", text))
    if encoding == "cp932":
        known = [
            sign for sign in foreign if b"\x81" < sign.encode("cp932", "replace") < b"\x98\x9f" or sign in _SITE_KANJI
        ]
    elif len(foreign) < 8 and all(sign.encode("euc_jp", "replace") < b"\xd0" for sign in foreign):
        return True  # So few everyday kanji could as well be Korean.
    else:
        known = [sign for sign in foreign if "ぁ" <= sign <= "ヺ" or sign in _SITE_KANJI]
    return 3 * len(known) > len(foreign)


def _other_script(content: bytes) -> str | None:
    """Return the code page of Chinese, Korean or Cyrillic text. Accented Latin letters do not come four in a row."""
    words = re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", content)[:5000]
    sample = b" ".join(words)
    if 2 * sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample))) <= len(re.findall(rb"[\x80-\xff]", sample)):
        return None
    import chardet

    readable = [name for name in ("gb18030", "cp949", "cp1251", "euc_jis_2004") if _try(content, name) is not None]
    if not readable:
        return None
    found = chardet.detect(sample, include_encodings=readable, no_match_encoding=readable[-1])
    name = codecs.lookup(found["encoding"] or "ascii").name if found["confidence"] else None
    return name if name in readable and name != "euc_jis_2004" else None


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
