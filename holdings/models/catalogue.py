"""Records, copies and sets. Zones are the truth, and only `holdings.writing` saves them."""

from datetime import date
from typing import Any, ClassVar, Self

from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.models.history import Change, Revision
from holdings.models.libraries import Library, User
from holdings.models.tallies import Tally
from holdings.unimarc.derived import columns
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.grouping import CopyZones, unpack_places
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import MarcRecord, Zone, unpack

COLUMN_LENGTH = columns.COLUMN_LENGTH


def _index_where_not_null(relation: str, name: str) -> models.Index:
    return models.Index(fields=[relation], condition=Q((f"{relation}__isnull", False)), name=name)


class Versioned(models.Model):
    """What records and copies have in common: zones, a version number and a history."""

    # The fields that make a version, and that the history keeps. The others derive from them.
    STATE: ClassVar[tuple[str, ...]]

    packed_zones = models.TextField()
    version = models.PositiveIntegerField(default=1)
    is_deleted = models.BooleanField(default=False)
    is_edited = models.BooleanField(default=False, help_text="Changed here since it was last imported.")
    # No revision is ever deleted, and checking these on each row would take a tenth of an import on PostgreSQL.
    created_in = models.ForeignKey(Revision, models.PROTECT, related_name="+", db_constraint=False)
    changed_in = models.ForeignKey(Revision, models.PROTECT, related_name="+", db_constraint=False)

    class Meta:
        abstract = True

    @property
    def zones(self) -> list[Zone]:
        return unpack(self.packed_zones)

    def state(self) -> dict[str, Any]:
        """Returns the present values of the `STATE` fields."""
        return {name: getattr(self, name) for name in self.STATE}

    def own_changes(self) -> "models.QuerySet[Change]":
        """Returns the changes to this object. Those of a record's copies are not the record's own."""
        raise NotImplementedError

    def state_at(self, version: int) -> dict[str, Any]:
        """Returns the values that the `STATE` fields had at this version."""
        next_change = self.own_changes().filter(version__gt=version).order_by("version").first()
        if next_change:
            return dict(next_change.before)
        return self.state()

    def zones_at(self, version: int) -> list[Zone]:
        return unpack(self.state_at(version)["packed_zones"])


class RecordQuerySet(models.QuerySet["Record"]):
    def live(self) -> Self:
        """Keeps the records that are neither merged into another nor deleted."""
        return self.filter(merged_into=None, is_deleted=False)


class Record(Versioned):
    """A bibliographic record. Its zones are its description: those that belong to no copy.

    `changed_in` also moves when one of its copies changes.

    Only the undoing of an import deletes a record. Any change to it, or any copy on it, brings it back.
    """

    STATE = ("leader", "packed_zones", "merged_into_id", "is_deleted", "is_edited", "imported_digest")

    control_number = models.CharField(max_length=COLUMN_LENGTH)
    leader = models.CharField(max_length=24)
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)
    original_number = models.CharField(
        max_length=COLUMN_LENGTH, help_text="The 001 that it came with, if another work had it."
    )
    imported_digest = models.CharField(
        max_length=32, help_text="Of the description as last imported, by which a file finds it again."
    )

    # These derive from the zones at each save: see `unimarc.derived.columns`.
    title = models.CharField(max_length=COLUMN_LENGTH)
    title_key = models.CharField(max_length=COLUMN_LENGTH, default="", help_text="Its title as it is filed.")
    kind = models.CharField(max_length=2, default="")
    words = models.TextField(help_text="What the full-text index holds.")
    is_ready = models.BooleanField(default=False, help_text="A national export takes nothing out of it.")

    objects = RecordQuerySet.as_manager()

    # Here and for copies, `db_index` would give PostgreSQL a second index on each text, for patterns.
    class Meta:
        constraints = [models.UniqueConstraint(fields=["control_number"], name="one_record_for_a_001")]
        indexes = [
            models.Index(fields=["original_number"], name="record_by_original_number"),
            models.Index(fields=["imported_digest"], name="record_by_digest"),
            _index_where_not_null("merged_into", "record_merged"),
        ]

    def __str__(self) -> str:
        return self.title or self.control_number

    def get_absolute_url(self) -> str:
        return reverse("record", args=[self.pk])

    @property
    def description(self) -> MarcRecord:
        return MarcRecord(self.leader, self.zones)

    @classmethod
    def for_content(cls, content: MarcRecord) -> Self:
        """Returns a record with this content's number. It is not stored, and has no zone yet."""
        return cls(control_number=control_number(content.zones))

    def description_at(self, version: int) -> MarcRecord:
        state = self.state_at(version)
        return MarcRecord(state["leader"], unpack(state["packed_zones"]))

    def own_changes(self) -> models.QuerySet[Change]:
        return self.changes.filter(copy=None)

    def survivor(self) -> "Record":
        """Returns the record that this one has become after all its merges, or itself if it was not merged."""
        if self.merged_into:
            return self.merged_into.survivor()
        return self


class MergedNumber(models.Model):
    """A number that the record's 035 names as merged into it, for the day when a file brings that record."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="+")
    number = models.CharField(max_length=COLUMN_LENGTH, db_index=True)

    def __str__(self) -> str:
        return self.number


class CopySet(models.Model):
    """The copies of one library that share a 930 `$t` on a record."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="sets", db_index=False)
    library = models.ForeignKey(Library, models.PROTECT, related_name="sets")
    number = models.CharField(max_length=3)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["record", "library", "number"], name="one_set_for_a_t")]

    def __str__(self) -> str:
        return self.number


class CopyStatus(models.TextChoices):
    HELD = columns.HELD, _("In the collection")
    LENT = columns.LENT, _("Out on deposit")
    BORROWED = columns.BORROWED, _("Received on deposit")
    MISSING = columns.MISSING, _("Marked as missing")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    DELETED = "deleted", _("Deleted or moved")


class CopyQuerySet(models.QuerySet["Copy"]):
    def live(self) -> Self:
        return self.filter(is_deleted=False)

    def editable_by(self, user: User) -> Self:
        return access.editable_copies(self, user)

    def in_location(self, name: str) -> Self:
        """Keeps the copies in this location, and in those below it."""
        return self.filter(tally__in=Tally.objects.in_location(name))

    def in_shelf_order(self) -> Self:
        return self.order_by("shelf_key", "pk")

    def with_entry_date(self) -> Self:
        """Adds `entry_date`: the one that a copy's zones give, else the day on which it was typed here, else None."""
        return self.annotate(entry_date=Coalesce("entered_on", "typed_on"))


class Copy(Versioned):
    """One physical copy: all the zones of a record that share one `$5`.

    A deleted copy keeps its row and its zones. A withdrawn copy is a deleted one with a date and a reason, and stays
    in the inventory register.
    """

    STATE = (
        "record_id",
        "identifier",
        "packed_zones",
        "places",
        "is_deleted",
        "moved_to_id",
        "is_edited",
        "withdrawn_on",
        "withdrawal_reason",
    )

    record = models.ForeignKey(Record, models.PROTECT, related_name="copies", db_index=False)
    library = models.ForeignKey(Library, models.PROTECT, related_name="copies")
    identifier = models.CharField(max_length=COLUMN_LENGTH)
    places = models.TextField(help_text="Where its zones stood in the imported record.")
    moved_to = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="origins",
        db_index=False,
        help_text="What a copy deleted by a move became.",
    )
    typed_on = models.DateField(null=True, help_text="None for one that was imported.")
    withdrawn_on = models.CharField(max_length=10, default="", help_text="YYYY-MM-DD.")
    withdrawal_reason = models.CharField(max_length=COLUMN_LENGTH, default="")

    # The fields below derive from the zones at each save: see `unimarc.derived.columns`.
    status = models.CharField(max_length=10, choices=CopyStatus, default=CopyStatus.HELD)
    copy_set = models.ForeignKey(CopySet, models.PROTECT, null=True, related_name="copies", db_index=False)
    tally = models.ForeignKey(Tally, models.DO_NOTHING, related_name="copies", db_index=False, db_constraint=False)
    shelfmark = models.CharField(max_length=COLUMN_LENGTH)
    shelfmark_key = models.CharField(max_length=COLUMN_LENGTH)
    shelf_key = models.CharField(max_length=COLUMN_LENGTH, default="", help_text="Its order on the shelf.")
    volume = models.CharField(max_length=COLUMN_LENGTH)
    location = models.CharField(max_length=COLUMN_LENGTH)
    collection = models.CharField(max_length=COLUMN_LENGTH)
    barcode = models.CharField(max_length=COLUMN_LENGTH)
    other_barcodes = models.TextField(default="", help_text="After the first, one on each line.")
    inventory = models.CharField(max_length=COLUMN_LENGTH, default="")
    entered_on = models.DateField(null=True)
    due_back = models.DateField(null=True)
    findings = models.TextField(default="", help_text="Each rule that it breaks, with its place: |bad-code 930 $j|.")
    error_count = models.PositiveIntegerField(default=0)
    warning_count = models.PositiveIntegerField(default=0)
    is_held_back = models.BooleanField(default=False, help_text="It has errors that a national export cannot convert.")
    # These four are the fields of `unimarc.derived.export_cache.CachedCopy`.
    ready_zones = models.TextField(default="")
    ready_places = models.TextField(default="")
    unplaced = models.TextField(default="")
    held_back_for = models.TextField(default="")

    objects = CopyQuerySet.as_manager()

    class Meta:
        # Not unique across records: the same $5 on two records is a finding, and both are kept.
        constraints = [models.UniqueConstraint(fields=["record", "library", "identifier"], name="one_copy_for_a_5")]
        indexes = [
            models.Index(fields=["identifier"], name="copy_by_identifier"),
            models.Index(fields=["barcode"], name="copy_by_barcode"),
            models.Index(fields=["library"], condition=~Q(other_barcodes=""), name="several_barcodes"),
            models.Index(fields=["shelfmark_key"], name="copy_by_shelfmark"),
            # A page of a list is found in one of these two, without reading any copy.
            models.Index(fields=["shelf_key", "id", "tally"], name="copy_in_shelf_order"),
            models.Index(fields=["tally", "shelf_key", "id"], name="copy_by_tally"),
            _index_where_not_null("moved_to", "copy_moved"),
            _index_where_not_null("copy_set", "copy_in_a_set"),
        ]
        verbose_name_plural = "copies"

    def __str__(self) -> str:
        return str(self.key)

    def get_absolute_url(self) -> str:
        return reverse("copy", args=[self.pk])

    @property
    def name(self) -> str:
        """What people know the copy by: its shelfmark and volume, else its barcode, else its identifier."""
        if self.shelfmark or self.volume:
            return " ".join(part for part in (self.shelfmark, self.volume) if part)
        return self.barcode or self.identifier

    @property
    def withdrawal_date(self) -> date | None:
        if not self.withdrawn_on:
            return None
        return date.fromisoformat(self.withdrawn_on)

    @property
    def key(self) -> CopyKey:
        return CopyKey(self.library.rcr, self.identifier)

    @property
    def content(self) -> CopyZones:
        """The copy as the value that `unimarc` works with."""
        return CopyZones(self.key, self.zones, unpack_places(self.places))

    def own_changes(self) -> models.QuerySet[Change]:
        return self.changes.all()
