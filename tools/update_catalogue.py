"""Write the message template from the source: ``python -m tools.update_catalogue``."""

from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from gravcore._i18n import LOCALE_FOLDER

ROOT = Path(__file__).parents[1]
TEMPLATE = LOCALE_FOLDER / "gravcore.pot"


def messages_in_source() -> list[str]:
    keywords = {"tr": None, "mark": None}
    found = (
        str(entry[2])
        for package in ("gravcore", "dashboard")
        for entry in extract_from_dir(ROOT / package, keywords=keywords, directory_filter=lambda _: True)
    )
    return sorted(set(found))


def main() -> None:
    catalogue = Catalog()
    for message in messages_in_source():
        catalogue.add(message)
    with TEMPLATE.open("wb") as file:
        write_po(file, catalogue, width=0, omit_header=True)


if __name__ == "__main__":
    main()
