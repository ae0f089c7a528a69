"""Wording that exists in English and in Japanese."""

from typing import Literal, Self

from drypit.errors import InputError

Language = Literal["en", "ja"]


class Text(str):
    """An English string that carries its Japanese counterpart, so the two never drift apart.

    >>> translate(Text("pit", "掘削域"), "ja")
    '掘削域'
    """

    ja: str

    def __new__(cls, en: str, ja: str) -> Self:
        text = super().__new__(cls, en)
        text.ja = ja
        return text

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.ja


def translate(text: str, lang: Language) -> str:
    """Return `text` in `lang`. A plain string, such as a user's own name for a thing, stays as it is."""
    return text.ja if lang == "ja" and isinstance(text, Text) else str(text)


def check_language(lang: str) -> None:
    """Refuse a language that reports do not come in."""
    if lang not in ("en", "ja"):
        raise InputError(f'lang: "{lang}" is not available. Use "en" or "ja".')
