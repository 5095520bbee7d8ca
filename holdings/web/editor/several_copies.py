"""Several new copies from one form: copies that are alike, or the volumes of a set."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from holdings.catalogue.sets import Volume
from holdings.unimarc.copies.new_copies import numbered_copy
from holdings.unimarc.copies.reshelving import as_volume
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, insert_by_tag
from holdings.web.forms.fields import text_field, tidy_text

MOST_COPIES = 200


class SeveralCopiesForm(forms.Form):
    """`volumes` is None for copies that are alike, and for a set, those that its rows start from."""

    def __init__(self, volumes: Sequence[Volume] | None, data: Mapping[str, Any] | None = None) -> None:
        self.is_set = volumes is not None
        initial = min(len(volumes) or 2, MOST_COPIES) if volumes is not None else 1
        count = forms.IntegerField(
            label=_("Number of volumes") if self.is_set else _("Number of copies"),
            min_value=1,
            max_value=MOST_COPIES,
            initial=initial,
        )
        count.widget.attrs |= {"data-enter": "refresh"} if self.is_set else {}
        rows = _rows(volumes, _asked(count, data)) if volumes is not None else []
        fields = {"count": count} | {name: field for row in rows for name, field in row.items()}
        # A row that the page did not have yet starts as it would have.
        given = None if data is None else {name: field.initial for name, field in fields.items()} | dict(data.items())
        super().__init__(given, use_required_attribute=False)
        self.fields.update(fields)
        self.rows = [[self[name] for name in row] for row in rows]

    def copies(self, key: CopyKey, zones: list[Zone]) -> list[CopyZones]:
        """Raises RefusalError if a number cannot run."""
        keys = [
            CopyKey(key.rcr, f"{key.identifier}-{rank + 1}") if rank else key for rank in range(self._value("count"))
        ]
        return [
            CopyZones(own, self._as_part(numbered_copy(zones, own, rank), own, rank + 1))
            for rank, own in enumerate(keys)
        ]

    def _value(self, name: str) -> Any:
        if self.is_bound and name not in self.errors:
            return self.cleaned_data[name]
        return self.fields[name].initial

    def _as_part(self, zones: list[Zone], key: CopyKey, rank: int) -> list[Zone]:
        if not self.is_set:
            return zones
        name, title, extent = (tidy_text(self._value(f"volume{rank}-{part}")) for part in Volume._fields)
        zones = as_volume(zones, key, name)
        # A part with no title of its own has no 958: its 930 $v is enough.
        if title or extent:
            subfields = [("5", str(key)), ("a", title), ("v", name), ("c", extent)]
            insert_by_tag(zones, Zone.build("958", "  ", [subfield for subfield in subfields if subfield[1]]))
        return zones

    def clean(self) -> None:
        for name, title, extent in self.rows:
            if self.cleaned_data.get(extent.name) and not self.cleaned_data.get(title.name, "?").strip():
                self.add_error(title.name, _("A part that has an extent needs a title."))
            if not self.cleaned_data.get(name.name, "?").strip():
                self.add_error(name.name, _("Name the volume, as in T. 1."))


def _asked(count: forms.IntegerField, data: Mapping[str, Any] | None) -> int:
    """While the number is unreadable, the rows that the page has stay."""
    try:
        return int(count.clean((data or {}).get("count", count.initial)))
    except forms.ValidationError:
        return max(count.initial, sum(f"volume{rank + 1}-name" in (data or {}) for rank in range(MOST_COPIES)))


def _rows(volumes: Sequence[Volume], count: int) -> list[dict[str, forms.Field]]:
    labels = Volume(_("Volume"), _("Title of the part"), _("Extent"))
    parts = [*volumes, *(Volume(f"T. {rank + 1}") for rank in range(len(volumes), count))][:count]
    return [
        {
            f"volume{rank}-{name}": _cell(f"{label} ({rank})", label, value)
            for name, label, value in zip(Volume._fields, labels, part, strict=True)
        }
        for rank, part in enumerate(parts, 1)
    ]


def _cell(name: str, heading: str, value: str) -> forms.Field:
    field = text_field(heading, value)
    field.widget.attrs |= {"aria-label": name, "title": name}
    return field
