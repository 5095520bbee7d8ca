"""`rayonnage restore`: checks a backup, and loads it."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from exports.models import Schedule
from holdings.management.base import CatalogueCommand
from rayonnage.backups.archive import reading
from rayonnage.backups.restoring import check_schema, restore


class Command(CatalogueCommand):
    purpose = gettext_lazy("Loads a backup, into SQLite or PostgreSQL.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--overwrite", action="store_true", help=_("back up the present data, then replace it"))
        parser.add_argument("--dry-run", action="store_true", help=_("only check the archive"))

    def handle(self, *args: Any, **options: Any) -> None:
        with reading(options["file"]) as archive:
            self.write_message(archive.manifest.summary())
            if options["dry_run"]:
                check_schema(archive)
                self.write_message(_("The backup is sound. Nothing was changed."))
                return
            restore(archive, self.write_message, overwrite=options["overwrite"])

        self.write_message(_("The backup is restored."))
        if Schedule.objects.exclude(next_run_at=None).exists():
            self.write_message(
                _("Its scheduled exports will start again with the server, and deliver to their destinations.")
            )
