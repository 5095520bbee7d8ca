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
        # The command looks for --demo in full before it chooses a database.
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
        address = _address(options["host"], listener.getsockname()[1])
        # With room to spare, so that a file just over the limit gets the form's message and not a bare error.
        largest = 2 * settings.LIMITS.file_mb * MB
        proxy: dict[str, Any] = {"trusted_proxy": settings.TRUSTED_PROXY, "trusted_proxy_headers": "x-forwarded-for"}
        server = create_server(
            application,
            sockets=[listener],
            threads=8,
            ident="Rayonnage",
            max_request_body_size=largest,
            url_scheme="https" if settings.PUBLIC_URL.startswith("https:") else "http",
            **proxy if settings.TRUSTED_PROXY else {},
        )
        way_in = self._way_in(settings.PUBLIC_URL or address)
        connection.close()  # Each thread opens its own.
        if settings.EMBEDDED_WORKER:
            start_embedded_worker()
        daily.start()
        self.stdout.write(_("Rayonnage is at %(address)s/") % {"address": address})
        self.stdout.write(
            "\n".join([*way_in, _("Data folder: %(folder)s") % {"folder": settings.HOME}, _("Ctrl+C stops it.")])
        )
        self.stdout.flush()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt):
            server.run()

    def _way_in(self, address: str) -> list[str]:
        if settings.DEMO:
            with home.lock(settings.HOME):
                password = demo.prepare()
            return [
                _("User name: %(administrator)s (or %(cataloguer)s, who has one library only)")
                % {"administrator": demo.ADMINISTRATOR, "cataloguer": demo.CATALOGUER},
                _("Password: %(password)s") % {"password": password},
            ]
        if first_run.is_pending():
            return [_("To create the first administrator, open %(link)s") % {"link": address + first_run.link()}]
        return []


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise RefusalError(
            Message(
                "Cannot listen on %(host)s, port %(port)s (%(cause)s). Try another --port.",
                host=host,
                port=port,
                cause=error,
            )
        ) from error


def _address(host: str, port: int) -> str:
    """Also lets the pages answer under this name."""
    name = socket.gethostname() if host in _EVERY_INTERFACE else f"[{host}]" if ":" in host else host
    settings.ALLOWED_HOSTS.append(name)
    return f"http://{name}:{port}"
