"""`rayonnage token`: prints a new API token for an account."""

from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from holdings.management.base import CatalogueCommand
from holdings.models import User
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.text import printable
from rayonnage_api.models import new_token


class Command(CatalogueCommand):
    purpose = gettext_lazy("Prints a new API token for an account.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username", metavar="USERNAME", type=_text)
        parser.add_argument("--name", type=_text, help=_("what the token is for"))
        parser.add_argument("--read-only", action="store_true", help=_("the token can change nothing"))

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username=options["username"], is_active=True).first()
        if not user:
            raise RefusalError(Message("There is no active account “%(name)s”.", name=options["username"]))

        name = options["name"] or _("command line")
        self.stdout.write(new_token(user, name[:100], options["read_only"]))


def _text(word: str) -> str:
    """Makes a word of the command line fit to store, even if it is not valid UTF-8."""
    return printable(word.encode(errors="replace").decode())
