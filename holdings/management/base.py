"""What the commands share: exit statuses, messages on standard error, and a progress bar."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise
from tqdm import tqdm

from holdings.i18n import message_renderer
from holdings.unimarc.charsets import charset_named
from holdings.unimarc.keys import bare_rcr, is_rcr
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.text import printable

# The exit statuses.
INCOMPLETE = 1
NOTHING_DONE = 2

tqdm.monitor_interval = 0  # With no thread of its own, a command can fork.


def parse_rcr(text: str) -> str:
    """Reads an RCR given on the command line."""
    rcr = bare_rcr(text).upper()
    if not is_rcr(rcr):
        raise ArgumentTypeError(
            _("“%(text)s” is not an RCR, which has nine digits (or opens with 2A or 2B).") % {"text": text}
        )
    return rcr


def _parse_encoding(name: str) -> str:
    charset = charset_named(name)
    if not charset:
        raise ArgumentTypeError(
            _("Rayonnage cannot read “%(name)s”. Try iso5426, iso6937, cp1252, cp850 or mac-roman.") % {"name": name}
        )
    return charset


def add_encoding_option(parser: ArgumentParser) -> None:
    text = _("the character set of the records that are not in UTF-8, if their bytes do not tell it")
    parser.add_argument("--encoding", type=_parse_encoding, metavar="NAME", help=text)


class CatalogueCommand(BaseCommand):
    """The base of Rayonnage's commands. A RefusalError or a failed database ends one with a message and status 2."""

    # The command's help, which is translated when the command is created.
    purpose: StrOrPromise
    requires_system_checks = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.help = str(self.purpose)
        self.say = message_renderer()
        self._bar: tqdm[Any] | None = None
        self._bar_step = ""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except RefusalError as refusal:
            self.write_message(refusal.message)
            sys.exit(NOTHING_DONE)
        except OperationalError as error:
            raise CommandError(
                _("The database failed: %(cause)s") % {"cause": error}, returncode=NOTHING_DONE
            ) from error
        finally:
            self.close_bar()

    def write_message(self, message: Message | str) -> None:
        """Writes a line on standard error, without the control characters that a terminal would obey."""
        self.close_bar()
        text = self.say(message) if isinstance(message, Message) else message
        self.stderr.write(printable(text), style_func=str)

    def show_progress(self, step: str, done: int, total: int, unit: str = "") -> None:
        """Moves the progress bar, or starts a new one for a new step or file. It shows on a terminal only."""
        if self._bar is None or step != self._bar_step or done < self._bar.n:
            self.close_bar()
            self._bar_step = step
            self._bar = tqdm(
                desc=step,
                total=total or None,
                initial=done,
                unit=unit,
                unit_scale=bool(unit),
                leave=False,
                disable=None,
            )
        self._bar.update(done - self._bar.n)

    def close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
