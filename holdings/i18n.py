"""Turns the messages and labels of `unimarc`, which knows no Django, into text in the current language."""

from collections.abc import Callable
from functools import cache

from django.utils.translation import get_language, gettext

from holdings.unimarc.messages import Label, Message
from holdings.unimarc.rules.schema import CodeList


def say(text: Message | Label) -> str:
    """In the language of the current request, command or task."""
    language = get_language() or "en"
    return text.in_language(language) if isinstance(text, Label) else text.render(gettext, language)


def message_renderer() -> Callable[[Message], str]:
    """`say` for thousands of messages. Finding the current language takes longer than the rest."""
    translate, language = cache(gettext), get_language() or "en"
    return lambda message: message.render(translate, language)


def labelled_choices(codes: CodeList) -> list[tuple[str, str]]:
    return [(code, say(label)) for code, label in codes.items()]
