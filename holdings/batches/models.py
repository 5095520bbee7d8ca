"""A batch, and its lines: one for each copy that it changes or refuses."""

from typing import Self

from django.db import models
from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.models import Copy, User
from holdings.models.jobs import Job, JobQuerySet, Status
from holdings.unimarc.differences import Difference, differences
from holdings.unimarc.record import unpack


class BatchStep(models.TextChoices):
    CHOOSE = "choose", _("No change chosen yet")
    PREVIEW = "preview", _("Preview")
    APPLY = "apply", _("Applying")
    UNDO = "undo", _("Undoing")


class BatchQuerySet(JobQuerySet["Batch"]):
    def visible_to(self, user: User) -> Self:
        return access.own_work(self, user, "created_at")


class Batch(Job):
    """One change to many copies. The same job is run again for each step: preview, apply, undo."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    actor = models.ForeignKey(User, models.PROTECT, related_name="+", help_text="Who asked for the present step.")
    step = models.CharField(max_length=10, choices=BatchStep, default=BatchStep.CHOOSE)
    origin = models.TextField(help_text="Where its copies come from, in words.")
    copies = models.JSONField(help_text="Their primary keys.")
    guard = models.JSONField(null=True, help_text="One of `steps.GUARDS`, and its argument.")
    change = models.JSONField(default=dict, help_text="What its form gave. `operations.OPERATIONS` has the kinds.")

    objects = BatchQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return str(_("Batch %(number)s") % {"number": self.pk})

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])

    @property
    def state(self) -> str:
        """A text that changes whenever the batch moves on.

        A page sends it back, so that nobody applies a preview that they have not seen.
        """
        return f"{self.step} {self.heartbeat.timestamp()}"

    @property
    def has_written_nothing(self) -> bool:
        return self.step in (BatchStep.CHOOSE, BatchStep.PREVIEW)

    @property
    def can_be_applied(self) -> bool:
        return self.step == BatchStep.PREVIEW and self.status == Status.DONE and BatchOutcome.PLANNED in self.summary

    @property
    def can_be_undone(self) -> bool:
        return self.is_over and self.lines.filter(outcome__in=UNDOABLE).exists()

    def count_by_outcome(self) -> dict[str, int]:
        """Counts the batch's lines. An outcome that no line has is left out."""
        return dict(self.lines.order_by().values_list("outcome").annotate(Count("pk")))


class BatchOutcome(models.TextChoices):
    REFUSED = "refused", _("Refused")
    SKIPPED = "skipped", _("Skipped")
    KEPT = "kept", _("Left alone")
    PLANNED = "planned", _("To change")
    CHANGED = "changed", _("Changed")
    UNDONE = "undone", _("Put back")


# The lines that an undo looks at. It tries again those that an earlier undo had to leave alone.
UNDOABLE = (BatchOutcome.CHANGED, BatchOutcome.KEPT)


class BatchLine(models.Model):
    """What a batch does to one copy. A copy that the batch would not change has no line."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="lines", db_index=False)
    copy = models.ForeignKey(Copy, models.PROTECT, related_name="+", db_index=False)
    outcome = models.CharField(max_length=10, choices=BatchOutcome)
    version = models.PositiveIntegerField(help_text="Of the copy in the preview. The batch makes the next.")
    before = models.TextField(help_text="Packed zones.")
    after = models.TextField()
    errors = models.JSONField(default=list)
    warnings = models.JSONField(default=list)

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["batch", "outcome", "id"], name="lines_by_outcome")]

    def __str__(self) -> str:
        return str(self.copy)

    @property
    def differences(self) -> list[Difference]:
        return differences(unpack(self.before), unpack(self.after))
