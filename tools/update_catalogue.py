"""Bring the Spanish catalogue's entries in line with the source: ``python -m tools.update_catalogue``."""

from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from gravcore._i18n import LOCALE_FOLDER, _catalogue

ROOT = Path(__file__).parents[1]


def messages_in_source() -> list[str]:
    keywords = {"tr": None, "mark": None}
    found = (
        str(entry[2])
        for package in ("gravcore", "dashboard")
        for entry in extract_from_dir(ROOT / package, keywords=keywords, directory_filter=lambda _: True)
    )
    return sorted(set(found))


def main() -> None:
    catalogue, known = Catalog(), _catalogue("es")
    for message in messages_in_source():
        catalogue.add(message, known.get(message, "")).flags.clear()
    with (LOCALE_FOLDER / "es.po").open("wb") as file:
        file.write(b'msgid ""\nmsgstr "Language: es\\nContent-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, catalogue, width=0, omit_header=True)


if __name__ == "__main__":
    main()
