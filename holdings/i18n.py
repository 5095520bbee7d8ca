"""Turns the messages and labels of `unimarc`, which knows no Django, into text in the current language."""

from collections.abc import Callable
from functools import cache

from django.utils.translation import get_language, gettext

from holdings.unimarc.messages import Label, Message
from holdings.unimarc.rules.schema import CodeList


def say(text: Message | Label) -> str:
    """Returns the text in the language of the current request, command or task."""
    language = get_language() or "en"
    if isinstance(text, Label):
        return text.in_language(language)
    return text.render(gettext, language)


def message_renderer() -> Callable[[Message], str]:
    """Returns a quicker `say` for thousands of messages, fixed to the language that is current now.

    Finding the current language takes longer than rendering a message.
    """
    language = get_language() or "en"
    translate = cache(gettext)
    return lambda message: message.render(translate, language)


def labelled_choices(codes: CodeList) -> list[tuple[str, str]]:
    """Returns each code with its label in the current language, as a form's menu takes them."""
    return [(code, say(label)) for code, label in codes.items()]
