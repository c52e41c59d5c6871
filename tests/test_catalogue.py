from babel.messages.pofile import read_po

from tools.update_catalogue import TEMPLATE, messages_in_source


def test_the_template_is_current():
    with TEMPLATE.open("rb") as file:
        listed = {entry.id for entry in read_po(file) if entry.id}
    assert listed == set(messages_in_source()), "run: python -m tools.update_catalogue"
