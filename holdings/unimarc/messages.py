"""Sentences for people, kept apart from their language until they are shown."""

import json
from collections.abc import Callable
from typing import NamedTuple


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
        texts = self.values.copy()
        for name, value in self.values.items():
            if isinstance(value, Message):
                texts[name] = value.render(translate, language)
            elif isinstance(value, Label):
                texts[name] = value.in_language(language)
        return translate(self.template) % texts

    def stored(self) -> str:
        """For a message whose values are texts, numbers, labels and other messages."""
        return json.dumps(self, default=_as_data, separators=(",", ":"))

    @classmethod
    def restored(cls, text: str) -> "Message":
        message = _revived(json.loads(text))
        assert isinstance(message, Message)
        return message

    def __str__(self) -> str:
        return self.render(str, "en")

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"


def _as_data(value: object) -> object:
    return {"": value.template, **value.values} if isinstance(value, Message) else str(value)


def _revived(data: object) -> object:
    if isinstance(data, dict):
        return Message(data.pop(""), **{name: _revived(value) for name, value in data.items()})
    return Label(*data) if isinstance(data, list) else data


class RefusalError(Exception):
    """Something that cannot be done, with the sentence that says why."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message
