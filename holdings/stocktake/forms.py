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


def _shelfmark(label: Any, hint: Any = "") -> forms.CharField:
    return forms.CharField(
        label=label, help_text=hint, required=False, max_length=COLUMN_LENGTH, validators=[no_control_characters]
    )


def _places(libraries: list[Library]) -> list[tuple[str, list[tuple[str, Any]]]]:
    """From the copies, at each level: a library's list of locations lacks those that skip a level."""
    names = defaultdict[int, set[str]](set)
    used = Tally.objects.live().filter(library__in=libraries).exclude(location="").values_list("library", "location")
    for library, location in used.distinct():
        names[library].update(enclosing_locations(location))
    return [
        (
            str(library),
            [
                (f"{library.pk}:", _("%(library)s, all locations") % {"library": library}),
                *((f"{library.pk}:{name}", name) for name in sorted(names[library.pk], key=shelf_order_key)),
            ],
        )
        for library in libraries
    ]


class _GroupedSelect(forms.Select):
    """The `control` filter draws a plain Select by a quick way that knows no groups."""


class ScopeForm(forms.Form):
    place = forms.ChoiceField(label=_("Location"), widget=_GroupedSelect)
    first = _shelfmark(_("First shelfmark"))
    last = _shelfmark(_("Last shelfmark"), _("Both are optional. “R M” goes to the end of the R M, R MAR included."))

    def __init__(self, data: Mapping[str, Any] | None, user: User) -> None:
        super().__init__(data)
        field = self.fields["place"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = _places(list(Library.objects.offered_to(user)))

    def clean(self) -> None:
        if self.errors:
            return
        library, _colon, location = self.cleaned_data["place"].partition(":")
        first, last = (unicodedata.normalize("NFC", self.cleaned_data[name]) for name in ("first", "last"))
        self._stocktake = made = Stocktake(library_id=int(library), location=location, first=first, last=last)
        if made.keys and made.keys[0] > made.keys[1]:
            self.add_error("last", _("This shelfmark is filed before the first."))
        elif not made.copies().exists():
            raise forms.ValidationError(_("No copy has this location and such a shelfmark."))

    def save(self) -> Stocktake:
        made = self._stocktake
        scannable = made.copies().exclude(status__in=[CopyStatus.LENT, CopyStatus.MISSING]).exclude(barcode="")
        made.expected = list(scannable.values_list("pk", flat=True))
        made.save()
        return made


class FileForm(forms.Form):
    file = forms.FileField(
        label=_("A scanner's file"), help_text=_("One barcode on each line, or CSV. Dates and quantities are ignored.")
    )

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        if (file.size or 0) > LARGEST_MB * MB:
            raise forms.ValidationError(_("A file of scans has at most %(limit)s MB.") % {"limit": LARGEST_MB})
        return file
