"""The gettext catalogue of all that the public reads: mails, texts, the portal and the export's page.

Each message is a whole sentence or label with named placeholders, so that a translation can reorder it.
`make messages` collects them in `locale/messages.pot`. A language is one file beside it, like `pt_BR.po`.
"""

import io
from contextvars import ContextVar
from datetime import datetime
from functools import cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path
from typing import Any

from babel.dates import format_datetime
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.numbers import format_decimal

from domain.tenant import Tenant

LOCALE_FOLDER = Path(__file__).with_name("locale")
SOURCE_LANGUAGE = "en"

language = ContextVar("language", default=SOURCE_LANGUAGE)


@cache
def _translations(code: str) -> NullTranslations:
    if code == SOURCE_LANGUAGE:
        return NullTranslations()
    compiled = io.BytesIO()
    with (LOCALE_FOLDER / f"{code}.po").open("rb") as file:
        write_mo(compiled, read_po(file, code))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))


def gettext(message: str) -> str:
    return _translations(language.get()).gettext(message)


def ngettext(singular: str, plural: str, count: int) -> str:
    return _translations(language.get()).ngettext(singular, plural, count)


def _(message: str, **values: object) -> str:
    return gettext(message) % values


def number(value: int) -> str:
    return format_decimal(value, locale=language.get())


def day(moment: datetime, tenant: Tenant) -> str:
    # Translators: a date, as a Unicode date pattern.
    return format_datetime(moment, _("d MMMM y"), tenant.timezone, language.get())


def install(environment: Any) -> None:
    """Lets the templates of a Jinja environment use the catalogue."""
    environment.add_extension("jinja2.ext.i18n")
    environment.install_gettext_callables(gettext, ngettext, newstyle=True)
    environment.globals.update(language=lambda: language.get(), number=number, day=day)
