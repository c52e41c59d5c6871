"""The one translation catalogue. English text is the key."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

LOCALE_FOLDER = Path(__file__).parent / "locale"
_language: ContextVar[str] = ContextVar("language", default="en")


@cache
def _catalogue(language: str) -> dict[str, str]:
    path = LOCALE_FOLDER / f"{language}.po"
    if not path.is_file():
        return {}
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}


def tr(message: str, /, **values: object) -> str:
    """Translate a message into the current language and fill in its ``{fields}``."""
    text = _catalogue(_language.get()).get(message, message)
    return text.format(**values) if values else text


def mark(message: str) -> str:
    """Enter a constant in the catalogue; ``tr`` translates it where it is shown."""
    return message


@contextmanager
def use_language(language: str) -> Iterator[None]:
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def current_language() -> str:
    return _language.get()
