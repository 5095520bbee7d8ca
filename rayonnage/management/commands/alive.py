"""`rayonnage alive`: the health check of a container that runs a worker or beat."""

import socket
import sys
from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext_lazy

from holdings.management.base import CatalogueCommand
from rayonnage import heartbeats

_HEARTBEAT_KINDS = {"worker": heartbeats.WORKER, "beat": heartbeats.CLOCK}


class Command(CatalogueCommand):
    purpose = gettext_lazy("Exits with status 0 if a worker, or beat, is alive on this host, and 1 if not.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("process", choices=_HEARTBEAT_KINDS)

    def handle(self, *args: Any, **options: Any) -> None:
        processes = heartbeats.living_processes(_HEARTBEAT_KINDS[options["process"]])
        this_host = f"{socket.gethostname()}@"
        if not any(process.startswith(this_host) for process in processes):
            sys.exit(1)
