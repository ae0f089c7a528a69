"""What a column's heading says: the quantity and its unit, in English, Japanese or a logger's language."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from drypit.errors import InputError
from drypit.model import units

WATER = 9806.65
"""Pascals in a metre of water (the conventional one: 1000 kg/m³ under standard gravity)."""
_PASCALS = {"pa": 1, "hpa": 100, "kpa": 1e3, "mpa": 1e6, "mbar": 100, "mb": 100, "bar": 1e5, "atm": 101325}
_PASCALS |= dict.fromkeys(("psi", "psia", "psig"), 6894.757293168)
_PASCALS |= {"mmhg": 133.322387, "inhg": 3386.389, "kn/m2": 1e3, "kgf/cm2": 98066.5}
_KINDS = {
    "length": units.LENGTH,
    "time": units.TIME,
    "flow": units.RATE,
    "volume": units.VOLUME,
    "mass": units.MASS,
}
CLOCK_FORMAT = r"(h+:mm?(:ss?)?|mm?:ss?|min:s(ec)?|h:min|時:分(:秒)?|分:秒)"

# The first match wins, so the narrower phrases come first.
_ROLES = (
    ("other", r"temp(?!s\b|o\b)|温|conductiv|leitf|\bcond\b|salin|batt|volt|電圧|伝導|remark|備考|comment"),
    (
        "other",
        r"^(#|no\.?|番号|notes?|id)$|\brain|雨|t ?/ ?t ?['′]|t ?/ ?r|\binterval|間隔|latitude|longitude",
    ),
    ("air", r"baro|atmos|air pres|気圧|luftdruck|luchtdruk"),
    ("ms", r"^(100 )?ms$"),
    ("ratio", r"ratio\b|normali[sz]ed|\b[hs] ?/ ?[hs] ?[0op]\b|水位差比|水位比"),
    (
        "elapsed",
        r"elapsed|経過|継続時間|^(time|t) (since|from|after|in step)|後の?時間|^(seconds|minutes|hours)$",
    ),
    ("rise", r"\brise\b|\brecovery\b(?!.*(drawdown|time|level|depth))|回復量|上昇量"),
    ("drawdown", r"draw ?down|低下|降下|absenkung|rabattement|verlaging|abatimiento|^s ?['′]?$|^dd$"),
    ("displacement", r"displacement|水位差|変位|水頭差|head (change|difference)"),
    ("infiltration", r"infiltration(?! (rate|head))|積算浸[潤透]|累[積加]浸[潤透]"),
    ("level", r"sensor depth|water depth|depth of water|水深|elevation|標高|\b(tp|el|amsl|nap)\b|t\.p\."),
    ("depth", r"depth|\bdtw\b|\bbelow\b|\bb(gl|gs|toc)\b|深[度さ]|g\.?l\.? ?-|管頭|abstich|tiefe|profond"),
    ("head", r"pressure head|infiltration head|tension|suction|浸潤水頭|圧力水頭|負圧|^(head|水頭)$"),
    (
        "level",
        r"level|\bhead\b|水位|水頭|潮位|\btide|pegel|wasser|nive(au|l)|livello|water(stand|hoogte)|^h$",
    ),
    ("pressure", r"\bpres|水圧|圧力|絶対圧|druck|druk"),
    ("distance", r"distance|距離|^r$"),
    ("flow", r"\brate\b|flow|discharge|流量|揚水量|^q$"),
    ("volume", r"volume|水量|体積"),
    ("mass", r"\bmass\b|weight|質量|重量"),
    ("start", r"^(start|from)\b|開始"),
    ("end", r"^(end|to|until)\b|終了"),
    ("clock", r"date|datum|fecha|stamp|clock|time of day|日時|時刻|日付|月日|測定日"),
    ("time", r"time|時間|zeit|tijd|heure|temps|hora|tiempo|^t ?['′]?$"),
    (
        "well",
        r"^((observation )?well|piezometer|borehole|name)( (name|id|no\.?))?$"
        r"|^(観測[井孔]|井戸|孔)(名|番号)?$",
    ),
)
DIMENSIONS = {
    **dict.fromkeys(("elapsed", "time", "start", "end"), "time"),
    **dict.fromkeys(("drawdown", "rise", "displacement", "level", "depth", "distance"), "length"),
    **{"head": "length", "infiltration": "length", "flow": "flow", "volume": "volume", "mass": "mass"},
    **{"pressure": "pressure", "air": "pressure"},
}
"""What each role is measured in. Lengths and pressures stand in for one another."""


@dataclass(frozen=True)
class Column:
    """A column of a table. `role` is None if the heading does not say what it holds."""

    index: int
    texts: tuple[str, ...]
    role: str | None
    unit: str | None

    @property
    def label(self) -> str:
        return " ".join(self.texts)[:80] or f"column {self.index + 1}"

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, tidy(" ".join(self.texts))))


def tidy(text: str) -> str:
    """Return a heading as plain words in lower case.

    >>> tidy("ElapsedTime_Min"), tidy("水位（ｍ）")
    ('elapsed time min', '水位(m)')
    """
    words = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", units.plain(text[:300]))
    return " ".join(words.replace("_", " ").lower().split())


@lru_cache(maxsize=1000)
def measure(unit: str) -> tuple[str, float] | None:
    """Return what `unit` measures and its size in SI, a pressure's being in metres of water.

    >>> measure("cmH2O"), measure("min"), measure("P30")
    (('pressure', 0.01), ('time', 60.0), None)
    """
    bare = units.plain(unit).lower().replace(" ", "").replace("^", "")
    if bare in _PASCALS:
        return "pressure", _PASCALS[bare] / WATER
    if column := re.fullmatch(r"(mm|cm|m|ft|in)(h2o|aq|wc|ws|ofwater)", bare):
        return "pressure", units.factor(column[1], units.LENGTH)
    datum = r"(g\.?l|t\.?p|e\.?l|nap|a?m?sl|asl|bgl|bgs|btoc)\.?[-+,]?"
    if length := re.fullmatch(f"{datum}(cm|m|ft)|(cm|m|ft),?{datum}", bare):
        return "length", units.factor(length[2] or length[3], units.LENGTH)
    for name, kind in _KINDS.items():
        with suppress(InputError, ArithmeticError):
            return name, units.factor(unit, kind)
    return None


def words_and_unit(text: str, *, alone: bool) -> tuple[str, str | None]:
    """Return a heading's words and its unit. With `alone`, the whole heading may be the unit."""
    text = re.sub(r"(?i)\((lgr|sen) s/n.*|\(\d{4,}\)", "", units.plain(text[:300])).strip()
    bracketed = list(re.finditer(r"[\[(【〔{<]([^\[\]()【】〔〕{}<>]*)[\])】〕}>]", text))
    for match in reversed(bracketed):
        unit = re.sub(r"^単位 ?:? ?", "", match[1].strip())
        if measure(unit) or re.fullmatch(CLOCK_FORMAT, unit.lower()):
            return text[: match.start()] + text[match.end() :], unit
    if (alone or re.fullmatch("(?i)seconds|minutes|hours|days|[秒分]", text)) and measure(text):
        return "", text
    for mark in re.finditer(r" in |[,_/ ] *", text):
        unit = re.sub(r"_(per_)?", "/", text[mark.end() :])
        symbol = unit in ("s", "h", "d") and _role(tidy(text[: mark.start()])) in (
            "drawdown",
            "level",
            "depth",
            "displacement",
        )
        if len(unit) < 20 and measure(unit) and not symbol:
            return text[: mark.start()], unit
    unread = [match for match in bracketed if match[0][0] == "[" or match.end() == len(text)]
    return (text[: unread[-1].start()], unread[-1][1].strip() or None) if unread else (text, None)


def _role(words: str) -> str | None:
    return next((role for role, pattern in _ROLES if re.search(pattern, words)), None)


def read_heading(index: int, texts: Sequence[str], unit: str | None = None) -> Column:
    """Return the column under these heading cells, listed from the top down.

    >>> column = read_heading(0, ["水位低下量（ｃｍ）"])
    >>> column.role, column.unit
    ('drawdown', 'cm')
    """
    if texts and _role(tidy(texts[-1])) == "ms" and not any(_role(tidy(text)) for text in texts[:-1]):
        return Column(index, tuple(texts), "ms", None)
    parts = [words_and_unit(text, alone=row > 0) for row, text in enumerate(texts)][::-1]
    found = [unit for _, unit in parts if unit]
    unit = next((unit for unit in found if measure(unit)), found[0] if found else unit)
    role = next(filter(None, (_role(tidy(words)) for words, _ in parts)), None)
    dimension = (measure(unit or "") or (None,))[0]
    if role in (None, "level") and _role(tidy(unit or "")) in ("depth", "level") and tidy(unit or "") != "h":
        role = _role(tidy(unit or ""))
    if dimension == "time" and role not in ("other", "start", "end"):
        role = "elapsed"
    elif dimension in ("flow", "volume", "mass") and role != "other":
        role = dimension
    elif dimension == "pressure" and role is None:
        role = "pressure"
    elif dimension == "length" and role in ("well", "clock", "time", "elapsed", "start", "end"):
        role = None
    elif unit and re.fullmatch(r"(°|deg|\W+) ?[cf]", unit.lower()):
        role = "other"
    return Column(index, tuple(texts), role, unit)
