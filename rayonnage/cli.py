"""The `rayonnage` command."""

import gc
import os
import sys
from importlib.metadata import version
from typing import NoReturn

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import DatabaseError
from django.utils import translation
from django.utils.translation import gettext as _

from holdings.i18n import say
from holdings.management.base import NOTHING_DONE
from holdings.unimarc.messages import RefusalError
from rayonnage import database, process_locks

_OWN_COMMANDS = ("serve", "import", "export", "validate", "backup", "restore", "token")
_NEED_THE_DATABASE = (
    "serve",
    "import",
    "export",
    "token",
    "createsuperuser",
    "changepassword",
    "shell",
    "dumpdata",
    "loaddata",
)
_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main() -> None:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name == "serve" and "--demo" in arguments:
        os.environ["RAYONNAGE_DEMO"] = "1"  # The settings must know before they choose a database.
    os.environ["DJANGO_SETTINGS_MODULE"] = "rayonnage.settings"
    # The collector would go again and again through the program's own objects, and each batch of records.
    gc.set_threshold(50_000)
    try:
        django.setup()
    except ImproperlyConfigured as error:
        _stop(str(error))
    gc.freeze()
    translation.activate(_terminal_language())
    if name in ("--version", "version"):
        print(version("rayonnage"))
    elif name in ("--help", "-h"):
        print(_usage())
    elif name != "help" and name not in get_commands():
        _stop(_("There is no command “%(name)s”.") % {"name": name} + "\n\n" + _usage())
    else:
        _run(name, arguments)


def _run(name: str, arguments: list[str]) -> None:
    try:
        if not {"-h", "--help"} & set(arguments):
            _prepare(name)
        execute_from_command_line(["rayonnage", name, *arguments])
    except RefusalError as refusal:
        _stop(say(refusal.message))
    except DatabaseError as error:
        _stop(_("The database failed: %(cause)s") % {"cause": error})
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would otherwise fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_BROKEN_PIPE)


def _prepare(name: str) -> None:
    try:
        if name in _NEED_THE_DATABASE:
            database.prepare()
        elif name in ("migrate", "showmigrations", "makemigrations", "backup"):
            process_locks.register_process(settings.HOME)
    except OSError as error:
        _stop(
            _("Cannot use the folder %(folder)s: %(cause)s. Set RAYONNAGE_HOME to another.")
            % {"folder": settings.HOME, "cause": error.strerror}
        )


def _stop(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(NOTHING_DONE)


def _terminal_language() -> str:
    """French, as in the pages, unless the terminal asks for English."""
    asked = next(filter(None, map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return "en" if asked.startswith("en") else "fr"


def _usage() -> str:
    commands = [f"  rayonnage {name:8} {load_command_class(get_commands()[name], name).help}" for name in _OWN_COMMANDS]
    return "\n".join(
        [*commands, "", _("Add --help to a command for its options. “rayonnage help” lists Django's commands too.")]
    )
