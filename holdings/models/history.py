"""Who changed what, and when."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from holdings.models.libraries import User
from holdings.unimarc.record import Zone, unpack


class ImportRun(models.Model):
    """The import of one file. One that never finished was cut off, and can be run again."""

    file_name = models.TextField()
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.file_name


class Revision(models.Model):
    """One write transaction. Writers take turns, so revisions commit in the order of their numbers."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    import_run = models.ForeignKey(ImportRun, models.PROTECT, null=True, related_name="revisions")

    def __str__(self) -> str:
        if self.import_run:
            return _("import of %(file)s") % {"file": self.import_run}
        return str(self.user or _("command line"))


class Change(models.Model):
    """One step from a version of a record, or of one of its copies, to the next.

    A creation has no row: the object names the revision that created it, and its first version is the
    `before` of its first change.
    """

    revision = models.ForeignKey(Revision, models.PROTECT, related_name="changes")
    record = models.ForeignKey("Record", models.PROTECT, related_name="changes")
    copy = models.ForeignKey("Copy", models.PROTECT, null=True, related_name="changes")
    version = models.PositiveIntegerField(help_text="The version that this change made.")
    # The object's STATE fields.
    before = models.JSONField()
    after = models.JSONField()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.copy or self.record}, v{self.version}"

    @property
    def zones_before(self) -> list[Zone]:
        return unpack(self.before["packed_zones"])

    @property
    def zones_after(self) -> list[Zone]:
        return unpack(self.after["packed_zones"])
