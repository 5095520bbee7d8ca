"""The history: who changed what, when, and in which import."""

from pathlib import Path
from typing import TYPE_CHECKING, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from holdings import access
from holdings.i18n import say
from holdings.models.libraries import User
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone, unpack

if TYPE_CHECKING:
    from holdings.models.imports import ImportJob


class ImportRunQuerySet(models.QuerySet["ImportRun"]):
    def visible_to(self, user: User) -> Self:
        return access.own_work(self, user, "started_at")


class ImportRun(models.Model):
    """The import of one file. One that never finished was cut off, or has only been previewed."""

    # None on the command line.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    file_name = models.TextField()
    is_sheet = models.BooleanField(default=False, help_text="A copy list, and not a file of records.")
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    undone_at = models.DateTimeField(null=True)

    objects = ImportRunQuerySet.as_manager()

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def last_job(self) -> "ImportJob | None":
        """The latest job, or None for an import made on the command line that has not been undone."""
        # `all()` makes no query when the jobs were prefetched.
        return max(self.jobs.all(), key=lambda job: job.pk, default=None)

    @property
    def folder(self) -> Path:
        return Path(settings.HOME, "imports", str(self.pk))

    @property
    def upload(self) -> Path:
        return self.folder / "upload"


class Revision(models.Model):
    """One write transaction. It holds the write lock, so revisions commit in the order of their numbers."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    import_run = models.ForeignKey(ImportRun, models.PROTECT, null=True, related_name="revisions")
    undone_run = models.ForeignKey(ImportRun, models.PROTECT, null=True, related_name="+")
    purpose = models.JSONField(null=True, help_text="The template and the values of a message.")

    def __str__(self) -> str:
        if self.purpose:
            template, values = self.purpose
            return f"{say(Message(template, **values))} · {self.user}"

        if self.import_run:
            action = _("import of %(file)s") % {"file": self.import_run}
        elif self.undone_run:
            action = _("import of %(file)s undone") % {"file": self.undone_run}
        else:
            return str(self.user or _("command line"))

        if self.user:
            return f"{action} · {self.user}"
        return action

    @classmethod
    def undoings(cls) -> set[int]:
        """Returns the primary keys of the revisions that undid an import.

        What one of them deleted counts as if it had never existed, except that its row can be used again.
        """
        return set(cls.objects.exclude(undone_run=None).values_list("pk", flat=True))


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
