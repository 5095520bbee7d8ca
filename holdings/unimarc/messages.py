"""Sentences for people, kept apart from their language until they are shown.

This package cannot call Django's gettext, and a stored message may be read later by someone in another language.
"""

import json
from collections.abc import Callable
from typing import NamedTuple

# In a stored message, the template is under this key, which cannot be the name of a value.
_TEMPLATE_KEY = ""


class Label(NamedTuple):
    """A name that a rule file gives in both languages."""

    fr: str
    en: str

    def in_language(self, language: str) -> str:
        return self.en if language.startswith("en") else self.fr


class Message:
    """An English template, which is also its key in the translations, and the values that fill it."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, translate: Callable[[str], str], language: str) -> str:
        """Returns the sentence in a language. Values that are messages or labels are translated too."""
        texts = self.values.copy()
        for name, value in self.values.items():
            if isinstance(value, Message):
                texts[name] = value.render(translate, language)
            elif isinstance(value, Label):
                texts[name] = value.in_language(language)
        return translate(self.template) % texts

    def stored(self) -> str:
        """Returns the message as JSON. Its values must be texts, numbers, labels or other messages."""
        return json.dumps(self, default=_to_json, separators=(",", ":"))

    @classmethod
    def restored(cls, text: str) -> "Message":
        """Reads the JSON that `stored` made."""
        message = _from_json(json.loads(text))
        assert isinstance(message, Message)
        return message

    def __str__(self) -> str:
        return self.render(str, "en")

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"


def _to_json(value: object) -> object:
    if isinstance(value, Message):
        return {_TEMPLATE_KEY: value.template, **value.values}
    return str(value)


def _from_json(data: object) -> object:
    if isinstance(data, dict):
        template = data.pop(_TEMPLATE_KEY)
        values = {name: _from_json(value) for name, value in data.items()}
        return Message(template, **values)
    if isinstance(data, list):
        return Label(*data)
    return data


class RefusalError(Exception):
    """Something that cannot be done, with the sentence that says why."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


def message_about(name: object, reason: object) -> Message:
    """Puts the name of a record, a copy, a subfield or a position in a file before what is said of it."""
    return Message("%(name)s: %(reason)s", name=name, reason=reason)
