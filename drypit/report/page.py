"""Self-contained HTML pages. Everything that a template is given is escaped."""

from importlib.metadata import version
from typing import Any

from drypit.language import Language, translate


def render(template: str, lang: Language, **context: Any) -> str:
    """Fill a template. In it `t(english, japanese)` picks a wording, and a `Text` translates itself."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("drypit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: translate(value, lang) if hasattr(value, "ja") else value,
    )
    environment.globals.update(lang=lang, version=version("drypit"), t=lambda en, ja: ja if lang == "ja" else en)
    return environment.get_template(template).render(context)
