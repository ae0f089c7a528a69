"""What is peculiar to each make of logger. Exports that are not tables are rewritten as tables."""

import re
from dataclasses import dataclass, field
from html import unescape
from xml.parsers import expat

from drypit.errors import InputError

_MAKES = {
    "Solinst": r"serial_number|levelogger|barologger",
    "Diver": r"data file for datalogger|\[logger settings\]|diver-office",
    "In-Situ": r"win-?situ|vusitu|in-situ inc|(level|aqua|baro|rugged) ?troll",
    "HOBO": r"plot title|lgr s/n|hoboware|hoboconnect",
}


@dataclass(frozen=True)
class Logger:
    """What the lines above a table say about the instrument."""

    make: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each channel, by its name in lower case."""
    absolute: bool | None = None


def identify(preamble: list[list[str]]) -> Logger:
    """Return the logger that wrote these rows, which end with the headings."""
    lines = [" ".join(cell.strip() for cell in row).strip() for row in preamble]
    text = "\n".join(line for line in lines if line).lower()
    make = next((name for name, mark in _MAKES.items() if re.search(mark, text)), None)
    channels = re.findall(r"^(.{1,60})\n(?:unit|einheit|unité|unidad|単位) ?[:：] ?(.+)$", text, re.M)
    absolute = None
    if re.search(r"pres\(g\)|psig|(?<!non-)\bvented|\bcompensated", text):
        absolute = False
    elif re.search(r"pres\(a\)|psia|non-vented", text):
        absolute = True
    return Logger(make or ("Solinst" if channels else None), dict(channels), absolute)


def as_table(text: str) -> str:
    """Return Solinst's xle and lev, Diver's mon and In-Situ's html as tab-separated text."""
    opening = text[:20_000].lstrip().lower()
    if "<body_xle" in opening:
        return _Xle().read(text)
    if opening.startswith("<"):
        return _html(text)
    if data := re.search(r"^\[Data\]\s*\n\s*\d+ *\n(?=\s*\d)", text[:20_000], re.M):
        return _channels(text[: data.start()], text[data.end() :])
    return text


def _channels(header: str, body: str) -> str:
    """Head the columns with the channels that the header describes. Line numbers stay as they were."""
    channels = {}
    for number, block in re.findall(r"(?i)^\[Channel (\d+)[^\]\n]*\]([^\[]*)", header, re.M):
        name = re.search(r"Identification *=(.*)", block)
        unit = re.search(r"^ *Unit *=(.*)", block, re.M) or re.search(r"Range *= *[-\d.,]+ *(.*)", block)
        if name and unit:
            channels[number] = f"{name[1].strip()} [{unit[1].strip()}]"
    rows = re.sub(r" *[;\t] *| +(?![ \n]|\d+:)", "\t", body)
    return "\t".join([f"{header}\nDate/time", *channels.values()]) + "\n" + rows


def _html(text: str) -> str:
    lines = []
    for row in re.split(r"(?i)<tr\b", text)[1:]:
        cells = re.split(r"(?i)<t[dh]\b[^<>]*>", row)[1:]
        lines.append("\t".join(" ".join(unescape(re.sub("<[^<>]*>", "", cell)).split()) for cell in cells))
    return "\n".join(lines)


class _Xle:
    """Collects the channels and logs of a Solinst XML file as it streams by."""

    def __init__(self) -> None:
        self.channels: dict[str, str] = {}
        self.lines: list[str] = []
        self.fields: dict[str, str] = {}
        self.text = ""

    def read(self, text: str) -> str:
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.CharacterDataHandler = self._characters
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = self._refuse
        start = text.index("<")
        try:
            for at in range(start, len(text), 1 << 20):
                # Solinst's programs leave an ampersand in a site's name unescaped.
                parser.Parse(text[at : at + (1 << 20)].replace("&", "+").encode(errors="replace"), False)
            parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, ValueError):
            raise InputError(
                f"line {parser.ErrorLineNumber}: the XML is damaged or cut short. Export it again."
            ) from None
        headings = "\t".join(["Date", "Time", "ms", *self.channels.values()])
        return "\n".join(["Levelogger", "", headings, *self.lines])

    def _refuse(self, *_: object) -> None:
        raise ValueError("an xle file declares no document type")

    def _characters(self, text: str) -> None:
        self.text += text

    def _end(self, tag: str) -> None:
        tag = tag.lower()
        if tag == "log":
            row = (self.fields.get(key, "") for key in ("date", "time", "ms", *self.channels))
            self.lines.append("\t".join(row))
            self.fields = {}
        elif tag.startswith("ch") and tag.endswith("_data_header"):
            name, unit = self.fields.get("identification", ""), self.fields.get("unit", "")
            self.channels[tag.partition("_")[0]] = f"{name} [{unit}]"
            self.fields = {}
        else:
            self.fields[tag] = " ".join(self.text.split())
        self.text = ""
