import socket
import sys
from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext_lazy

from holdings.management.base import CatalogueCommand
from rayonnage import heartbeats

_KINDS = {"worker": heartbeats.WORKER, "beat": heartbeats.CLOCK}


class Command(CatalogueCommand):
    purpose = gettext_lazy("Exits with status 0 if a worker, or beat, is alive on this host, and 1 if not.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("process", choices=_KINDS)

    def handle(self, *args: Any, **options: Any) -> None:
        if not any(
            name.startswith(f"{socket.gethostname()}@")
            for name in heartbeats.living_processes(_KINDS[options["process"]])
        ):
            sys.exit(1)
