"""The `rayonnage` command. It sets Django up, prepares the data folder, and runs a management command."""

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

# Those that `rayonnage --help` lists.
_OWN_COMMANDS = ("serve", "import", "export", "validate", "backup", "restore", "token")
# The database is created or migrated before one of these.
_COMMANDS_THAT_NEED_MIGRATIONS = (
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
# These take the database as it is, but must not run during a restore.
_COMMANDS_FOR_ANY_SCHEMA = ("migrate", "showmigrations", "makemigrations", "backup")

# The exit statuses by which a shell reports SIGINT and SIGPIPE.
_INTERRUPTED = 130
_BROKEN_PIPE = 141


def main() -> None:
    if len(sys.argv) > 1:
        command, *arguments = sys.argv[1:]
    else:
        command = "--help"
        arguments = []

    if command == "serve" and "--demo" in arguments:
        os.environ["RAYONNAGE_DEMO"] = "1"  # The settings must know before they choose a database.
    _set_up_django()

    if command in ("--version", "version"):
        print(version("rayonnage"))
    elif command in ("--help", "-h"):
        print(_usage())
    elif command == "help" or command in get_commands():
        _run(command, arguments)
    else:
        message = _("There is no command “%(name)s”.") % {"name": command}
        _exit_with_error(f"{message}\n\n{_usage()}")


def _set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "rayonnage.settings"

    # The garbage collector would go again and again through the program's own objects, and each chunk of records.
    gc.set_threshold(50_000)
    try:
        django.setup()
    except ImproperlyConfigured as error:
        _exit_with_error(str(error))
    gc.freeze()

    translation.activate(_terminal_language())


def _run(command: str, arguments: list[str]) -> None:
    """Runs a management command, and turns the errors that a user can expect into a message and an exit status."""
    asks_for_help = "-h" in arguments or "--help" in arguments
    try:
        if not asks_for_help:
            _prepare_data(command)
        execute_from_command_line(["rayonnage", command, *arguments])
    except RefusalError as refusal:
        _exit_with_error(say(refusal.message))
    except DatabaseError as error:
        _exit_with_error(_("The database failed: %(cause)s") % {"cause": error})
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would otherwise fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_BROKEN_PIPE)


def _prepare_data(command: str) -> None:
    try:
        if command in _COMMANDS_THAT_NEED_MIGRATIONS:
            database.prepare()
        elif command in _COMMANDS_FOR_ANY_SCHEMA:
            process_locks.register_process(settings.HOME)
    except OSError as error:
        message = _("Cannot use the folder %(folder)s: %(cause)s. Set RAYONNAGE_HOME to another.")
        _exit_with_error(message % {"folder": settings.HOME, "cause": error.strerror})


def _exit_with_error(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(NOTHING_DONE)


def _terminal_language() -> str:
    """Returns French, as in the pages, unless the terminal asks for English."""
    for variable in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if locale := os.environ.get(variable):
            return "en" if locale.startswith("en") else "fr"
    return "fr"


def _usage() -> str:
    lines = []
    for name in _OWN_COMMANDS:
        command = load_command_class(get_commands()[name], name)
        lines.append(f"  rayonnage {name:8} {command.help}")

    lines.append("")
    lines.append(_("Add --help to a command for its options. “rayonnage help” lists Django's commands too."))
    return "\n".join(lines)
