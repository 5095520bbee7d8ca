import re

from scripts.translations import french, source_messages, untranslated


def test_every_message_of_the_source_is_in_the_french_file_and_no_other():
    assert {message.id for message in source_messages()} == {message.id for message in french()}, "make translations"


def test_every_message_is_translated():
    assert untranslated(french()) == []


def test_translations_keep_their_placeholders():
    def placeholders(text):
        return sorted(re.findall(r"%\(\w+\)s", str(text)))

    assert [m.id for m in french() if m.id and placeholders(m.id) != placeholders(m.string)] == []
