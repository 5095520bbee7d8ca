"""`rayonnage serve`: the web server, with the daily backups and, if there is no broker, the worker and its clock."""

import contextlib
import signal
import socket
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from waitress.server import create_server

from holdings import demo
from holdings.management.base import CatalogueCommand
from holdings.unimarc.formats.reading import MB
from holdings.unimarc.messages import Message, RefusalError
from holdings.web import first_run
from rayonnage import home
from rayonnage.backups import daily
from rayonnage.worker import start_embedded_worker

_EVERY_INTERFACE = ("0.0.0.0", "::")


class Command(CatalogueCommand):
    purpose = gettext_lazy("Serves the application.")

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> Any:
        # `cli.main` looks for --demo in full before it chooses a database.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--demo", action="store_true", help=_("serve a demo catalogue, kept apart from the real one")
        )
        parser.add_argument("--host", default="127.0.0.1", help=_("by default: %(default)s"))
        parser.add_argument("--port", type=int, default=8000, help=_("by default: %(default)s"))

    def handle(self, *args: Any, **options: Any) -> None:
        from rayonnage.wsgi import application

        if options["demo"] and not settings.DEMO:
            raise RefusalError(Message("The demo starts only from the command line: rayonnage serve --demo"))

        listener = _listen(options["host"], options["port"])
        port = listener.getsockname()[1]  # The system chooses it if the option is 0.
        host_name = _host_name(options["host"])
        settings.ALLOWED_HOSTS.append(host_name)
        address = f"http://{host_name}:{port}"

        server = create_server(application, sockets=[listener], **_server_options())
        sign_in_lines = _prepare_sign_in(settings.PUBLIC_URL or address)
        connection.close()  # Each thread opens its own.

        if settings.EMBEDDED_WORKER:
            start_embedded_worker()
        daily.start()

        # Whoever reads the announcement may stop the server at once, so it must be ready for that first.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt):
            self._announce(address, sign_in_lines)
            server.run()

    def _announce(self, address: str, sign_in_lines: list[str]) -> None:
        self.stdout.write(_("Rayonnage is at %(address)s/") % {"address": address})
        details = [*sign_in_lines, _("Data folder: %(folder)s") % {"folder": settings.HOME}, _("Ctrl+C stops it.")]
        self.stdout.write("\n".join(details))
        self.stdout.flush()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if _is_ipv6(host) else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        message = Message(
            "Cannot listen on %(host)s, port %(port)s (%(cause)s). Try another --port.",
            host=host,
            port=port,
            cause=error,
        )
        raise RefusalError(message) from error


def _is_ipv6(host: str) -> bool:
    return ":" in host


def _host_name(host: str) -> str:
    """Returns the name by which a browser reaches a server that listens on this host."""
    if host in _EVERY_INTERFACE:
        return socket.gethostname()
    if _is_ipv6(host):
        return f"[{host}]"
    return host


def _server_options() -> dict[str, Any]:
    """Returns the settings of Waitress."""
    options: dict[str, Any] = {
        "threads": 8,
        "ident": "Rayonnage",
        # With room to spare, so that a file just over the limit gets the form's message and not a bare error.
        "max_request_body_size": 2 * settings.LIMITS.file_mb * MB,
        "url_scheme": "https" if settings.PUBLIC_URL.startswith("https:") else "http",
    }
    if settings.TRUSTED_PROXY:
        options["trusted_proxy"] = settings.TRUSTED_PROXY
        options["trusted_proxy_headers"] = "x-forwarded-for"
    return options


def _prepare_sign_in(address: str) -> list[str]:
    """Returns the lines that say how to sign in, for the demo or a new installation. It also loads the demo."""
    if settings.DEMO:
        with home.lock(settings.HOME):
            password = demo.prepare()
        names = {"administrator": demo.ADMINISTRATOR, "cataloguer": demo.CATALOGUER}
        return [
            _("User name: %(administrator)s (or %(cataloguer)s, who has one library only)") % names,
            _("Password: %(password)s") % {"password": password},
        ]

    if first_run.is_pending():
        return [_("To create the first administrator, open %(link)s") % {"link": address + first_run.link()}]
    return []
