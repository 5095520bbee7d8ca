"""`rayonnage backup`: writes a backup to the file that the user names."""

import signal
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from holdings.management.base import CatalogueCommand
from holdings.unimarc.messages import Message
from rayonnage.backups.making import back_up


class Command(CatalogueCommand):
    purpose = gettext_lazy("Writes all the data to one archive, even while Rayonnage is running.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--output", type=Path, required=True, metavar="FILE", help=_("the archive, a ZIP file"))

    def handle(self, *args: Any, **options: Any) -> None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the unfinished file is removed.
        manifest = back_up(options["output"])

        self.write_message(Message("%(file)s is written and checked.", file=options["output"]))
        self.write_message(manifest.summary())
