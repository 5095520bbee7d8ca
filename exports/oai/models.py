"""What is published, and when harvesters were told of it. The content itself is read from the catalogue."""

from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from holdings.models import Library, Record


class Repository(models.Model):
    """What the provider says of itself. There is one row at most."""

    name = models.CharField(_("name of the repository"), max_length=200)
    contact = models.EmailField(
        _("contact address"),
        help_text=_("Anyone can read it."),
        # The protocol's schema wants a dot after the @.
        validators=[RegexValidator(r"\A\S+@\S+\.\S+\Z", _("Give a whole address, such as contact@example.org."))],
    )
    namespace = models.CharField(
        _("namespace of the identifiers"),
        max_length=200,
        help_text=_("A domain name of yours. It is in every identifier, so it is fixed once a record is published."),
        validators=[
            RegexValidator(
                r"\A[A-Za-z][A-Za-z0-9-]*(\.[A-Za-z][A-Za-z0-9-]*)+\Z",
                _("Give a domain name, such as library.example.org. Each of its parts opens with a letter."),
            )
        ],
    )
    stays_open = models.BooleanField(
        _("answer even when no library is published"),
        default=False,
        help_text=_("Tick this when you withdraw the last library, so that harvesters learn of its deletions."),
    )

    def __str__(self) -> str:
        return self.name

    @property
    def is_open(self) -> bool:
        return self.stays_open or Publication.objects.filter(is_on=True).exists()


class Publication(models.Model):
    """A library's set. It stays when the library is turned off, to hold its deletions."""

    library = models.OneToOneField(Library, models.PROTECT, primary_key=True, related_name="oai_publication")
    is_on = models.BooleanField(default=False)
    withholds_owners = models.BooleanField(default=False)

    def __str__(self) -> str:
        return str(self.library)


class Clock(models.Model):
    """How far the stamps have got. Its one row is also the lock for stamping."""

    at = models.DateTimeField(help_text="The latest time given to a harvester. It never goes back.")
    revision = models.BigIntegerField(default=0, help_text="The last one whose changes are stamped.")

    def __str__(self) -> str:
        return str(self.at)


class Stamp(models.Model):
    """A datestamp. Stamps commit in the order of their numbers, and their times never decrease."""

    at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return str(self.at)


class Item(models.Model):
    """A record as one library holds it. It is never removed: with no copy to show, it is a deletion.

    OAI-PMH can delete an item but cannot take it out of a set. An item for each library needs only the first.
    """

    record = models.ForeignKey(Record, models.PROTECT, related_name="+", db_index=False)
    publication = models.ForeignKey(Publication, models.PROTECT, related_name="+", db_index=False)
    stamp = models.ForeignKey(Stamp, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["record", "publication"], name="one_item_for_a_library")]
        indexes = [
            models.Index(fields=["stamp", "id"], name="items_in_order"),
            models.Index(fields=["publication", "stamp", "id"], name="items_of_a_set_in_order"),
        ]

    def __str__(self) -> str:
        return f"{self.publication.library.rcr}/{self.record.control_number}"
