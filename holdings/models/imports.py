"""Imports made in the browser, and what an administrator has said about other systems' copy zones."""

from pathlib import Path
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from holdings.models.catalogue import Copy, Record
from holdings.models.history import ImportRun, Revision
from holdings.models.jobs import Job, JobQuerySet, Status
from holdings.models.libraries import Library, User
from holdings.models.shelves import Location
from holdings.unimarc.copies.dialects import Destination, custom_dialect
from holdings.unimarc.differences import Difference, differences
from holdings.unimarc.record import unpack
from holdings.unimarc.rules.schema import ZoneRule


class Step(models.TextChoices):
    PREVIEW = "preview", _("Preview")
    IMPORT = "import", _("Import")
    UNDO = "undo", _("Undoing")


class ImportJob(Job):
    """One step of an import. A preview can be made many times, with other options."""

    run = models.ForeignKey(ImportRun, models.CASCADE, related_name="jobs")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    step = models.CharField(max_length=10, choices=Step)
    options = models.JSONField(default=dict)
    detected = models.JSONField(default=dict, help_text="What the file turned out to be.")

    objects = JobQuerySet["ImportJob"].as_manager()

    def __str__(self) -> str:
        return f"{self.run} ({self.step})"

    @property
    def can_be_confirmed(self) -> bool:
        return self.status == Status.DONE and bool(self.summary.get("records"))

    @property
    def is_stale(self) -> bool:
        """Whether a file has been imported, or an import undone, since this preview was made.

        An edit, or a record taken by its ISBN, does not count. If it did, no preview would last in a busy library.
        """
        later_revisions = Revision.objects.filter(at__gt=self.created_at, purpose__isnull=True)
        return later_revisions.exclude(import_run=None, undone_run=None).exists()

    @property
    def rejects(self) -> Path:
        """The file that holds the records which this job rejected."""
        return self.run.folder / f"rejects-{self.pk}.txt"


class Kind(models.TextChoices):
    """The part of a report that a line is in."""

    REJECTED = "rejected", _("Rejected")
    UPDATED = "updated", _("Updated")
    CREATED = "created", _("Created")
    NOTICE = "notice", _("Left alone, and remarks")


class ImportLine(models.Model):
    """One line of a job's report."""

    job = models.ForeignKey(ImportJob, models.CASCADE, related_name="lines")
    kind = models.CharField(max_length=10, choices=Kind)
    # None in a preview.
    record = models.ForeignKey(Record, models.CASCADE, null=True, related_name="+")
    copy = models.ForeignKey(Copy, models.CASCADE, null=True, related_name="+")
    name = models.TextField(blank=True)
    text = models.TextField(blank=True)
    before = models.TextField(blank=True, help_text="Packed zones.")
    after = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name or self.text

    def get_absolute_url(self) -> str:
        if self.copy_id:
            return reverse("copy", args=[self.copy_id])
        return reverse("record", args=[self.record_id])

    @property
    def differences(self) -> list[Difference]:
        return differences(unpack(self.before), unpack(self.after))


class Dialect(models.Model):
    """How another system fits a whole copy into one zone. A change to it alters no copy that is already stored."""

    name = models.SlugField(_("name"), max_length=40, unique=True)
    tag = models.CharField(_("zone"), max_length=3)
    branch = models.CharField(_("branch code"), max_length=1, blank=True)
    codes: "models.JSONField[dict[str, str], Any]" = models.JSONField(
        default=dict, help_text="The subfield that gives each national place, such as 930$a."
    )
    lendable = models.CharField(_("values that mean “may be lent”"), max_length=200, blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def rule(self) -> ZoneRule:
        """This dialect in the same form as those that come with the program."""
        return custom_dialect(self.name, self.tag, self.branch, self.codes, self.lendable.split(","))


class Branch(models.Model):
    """Where the copies that bear a branch code go."""

    code = models.CharField(_("branch code"), max_length=200, unique=True)
    library = models.ForeignKey(Library, models.CASCADE, related_name="+")
    location = models.ForeignKey(Location, models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "branches"

    def __str__(self) -> str:
        return self.code

    @property
    def destination(self) -> Destination:
        rcr = self.library.rcr
        if self.location:
            return Destination(rcr, self.location.levels)
        return Destination(rcr, ("", "", ""))
