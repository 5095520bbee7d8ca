"""The forms that start a stocktake, and that take a scanner's file."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from holdings.models import Library, Tally, User
from holdings.models.catalogue import COLUMN_LENGTH, CopyStatus
from holdings.stocktake.files import LARGEST_MB
from holdings.stocktake.models import Stocktake
from holdings.unimarc.copies.shelf_order import shelf_order_key
from holdings.unimarc.copies.shelving import enclosing_locations
from holdings.unimarc.formats.reading import MB
from holdings.web.forms.fields import no_control_characters


def _shelfmark_field(label: Any, help_text: Any = "") -> forms.CharField:
    return forms.CharField(
        label=label, help_text=help_text, required=False, max_length=COLUMN_LENGTH, validators=[no_control_characters]
    )


def _location_choices(libraries: list[Library]) -> list[tuple[str, list[tuple[str, Any]]]]:
    """Returns a group of choices for each library. A value is the library's primary key, a colon and a location.

    The locations come from the copies, at each level: a library's own list lacks those that skip a level.
    """
    locations_by_library_pk: dict[int, set[str]] = defaultdict(set)
    tallies = Tally.objects.live().filter(library__in=libraries).exclude(location="")
    for library_pk, location in tallies.values_list("library", "location").distinct():
        locations_by_library_pk[library_pk].update(enclosing_locations(location))

    groups = []
    for library in libraries:
        choices = [(f"{library.pk}:", _("%(library)s, all locations") % {"library": library})]
        for location in sorted(locations_by_library_pk[library.pk], key=shelf_order_key):
            choices.append((f"{library.pk}:{location}", location))
        groups.append((str(library), choices))
    return groups


class _GroupedSelect(forms.Select):
    """Makes Django draw the menu. The `control` filter draws a plain Select by a quick way that knows no groups."""


class ScopeForm(forms.Form):
    """Starts a stocktake of a library or of a location, perhaps between two shelfmarks."""

    place = forms.ChoiceField(label=_("Location"), widget=_GroupedSelect)
    first = _shelfmark_field(_("First shelfmark"))
    last = _shelfmark_field(
        _("Last shelfmark"), _("Both are optional. “R M” goes to the end of the R M, R MAR included.")
    )

    def __init__(self, data: Mapping[str, Any] | None, user: User) -> None:
        super().__init__(data)
        # `clean` makes it, and `save` saves it.
        self._stocktake: Stocktake | None = None

        field = self.fields["place"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = _location_choices(list(Library.objects.offered_to(user)))

    def clean(self) -> None:
        if self.errors:
            return

        library_pk, _colon, location = self.cleaned_data["place"].partition(":")
        self._stocktake = Stocktake(
            library_id=int(library_pk),
            location=location,
            first=unicodedata.normalize("NFC", self.cleaned_data["first"]),
            last=unicodedata.normalize("NFC", self.cleaned_data["last"]),
        )

        if self._stocktake.shelf_key_range:
            lowest_key, highest_key = self._stocktake.shelf_key_range
            if lowest_key > highest_key:
                self.add_error("last", _("This shelfmark is filed before the first."))
                return
        if not self._stocktake.copies().exists():
            raise forms.ValidationError(_("No copy has this location and such a shelfmark."))

    def save(self) -> Stocktake:
        """Saves the stocktake, with the copies that it expects to see scanned."""
        stocktake = self._stocktake
        assert stocktake is not None

        scannable = stocktake.copies().exclude(status__in=[CopyStatus.LENT, CopyStatus.MISSING]).exclude(barcode="")
        stocktake.expected = list(scannable.values_list("pk", flat=True))
        stocktake.save()
        return stocktake


class FileForm(forms.Form):
    file = forms.FileField(
        label=_("A scanner's file"), help_text=_("One barcode on each line, or CSV. Dates and quantities are ignored.")
    )

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        if file.size and file.size > LARGEST_MB * MB:
            raise forms.ValidationError(_("A file of scans has at most %(limit)s MB.") % {"limit": LARGEST_MB})
        return file
