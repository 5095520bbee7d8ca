"""The part of the editor that makes several new copies at once: copies that are alike, or the volumes of a set."""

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
_VOLUMES_IN_A_NEW_SET = 2


class SeveralCopiesForm(forms.Form):
    """Asks how many copies to make and, for a set, has a row for each volume.

    `volumes` is None for copies that are alike. For a set, it has the volumes that the rows start from.
    """

    def __init__(self, volumes: Sequence[Volume] | None, data: Mapping[str, Any] | None = None) -> None:
        self.is_set = volumes is not None
        count_field = _count_field(volumes)
        rows = []
        if volumes is not None:
            rows = _volume_rows(volumes, _row_count(count_field, data or {}))

        fields: dict[str, forms.Field] = {"count": count_field}
        for row in rows:
            fields.update(row)

        if data is not None:
            # A row that the page did not have yet starts with its initial values.
            initial_values = {name: field.initial for name, field in fields.items()}
            data = initial_values | dict(data.items())

        super().__init__(data, use_required_attribute=False)
        self.fields.update(fields)
        self.rows: list[list[forms.BoundField]] = []
        for row in rows:
            self.rows.append([self[name] for name in row])

    def copies(self, key: CopyKey, zones: list[Zone]) -> list[CopyZones]:
        """Returns the copies to store, given the first. Raises RefusalError if one of its numbers cannot count up."""
        copies = []
        for offset in range(self._value("count")):
            rank = offset + 1
            copy_key = key if rank == 1 else CopyKey(key.rcr, f"{key.identifier}-{rank}")
            copy_zones = numbered_copy(zones, copy_key, offset)
            if self.is_set:
                copy_zones = self._as_volume(copy_zones, copy_key, rank)
            copies.append(CopyZones(copy_key, copy_zones))
        return copies

    def _value(self, name: str) -> Any:
        """Returns what was typed in a field, or its initial value if that cannot be used."""
        if self.is_bound and name not in self.errors:
            return self.cleaned_data[name]
        return self.fields[name].initial

    def _as_volume(self, zones: list[Zone], key: CopyKey, rank: int) -> list[Zone]:
        name = tidy_text(self._value(f"volume{rank}-name"))
        title = tidy_text(self._value(f"volume{rank}-title"))
        extent = tidy_text(self._value(f"volume{rank}-extent"))

        zones = as_volume(zones, key, name)
        # A part with no title of its own has no 958: its 930 $v is enough.
        if title or extent:
            subfields = [("5", str(key)), ("a", title), ("v", name), ("c", extent)]
            filled = [(code, value) for code, value in subfields if value]
            insert_by_tag(zones, Zone.build("958", "  ", filled))
        return zones

    def clean(self) -> None:
        for name, title, extent in self.rows:
            if self.cleaned_data.get(extent.name) and self._is_blank(title):
                self.add_error(title.name, _("A part that has an extent needs a title."))
            if self._is_blank(name):
                self.add_error(name.name, _("Name the volume, as in T. 1."))

    def _is_blank(self, field: forms.BoundField) -> bool:
        """Whether a field was left blank. One that is missing from `cleaned_data` has an error already."""
        return field.name in self.cleaned_data and not self.cleaned_data[field.name].strip()


def _count_field(volumes: Sequence[Volume] | None) -> forms.IntegerField:
    if volumes is None:
        return forms.IntegerField(label=_("Number of copies"), min_value=1, max_value=MOST_COPIES, initial=1)

    initial = min(len(volumes), MOST_COPIES) if volumes else _VOLUMES_IN_A_NEW_SET
    field = forms.IntegerField(label=_("Number of volumes"), min_value=1, max_value=MOST_COPIES, initial=initial)
    field.widget.attrs["data-enter"] = "refresh"
    return field


def _row_count(count_field: forms.IntegerField, data: Mapping[str, Any]) -> int:
    """Returns how many rows the user asks for. While that number is unreadable, the page keeps the rows that it has."""
    try:
        return int(count_field.clean(data.get("count", count_field.initial)))
    except forms.ValidationError:
        sent_ranks = [rank for rank in range(1, MOST_COPIES + 1) if f"volume{rank}-name" in data]
        return max(int(count_field.initial), len(sent_ranks))


def _volume_rows(volumes: Sequence[Volume], count: int) -> list[dict[str, forms.Field]]:
    """Returns the fields of each row, by name. The rows beyond the known volumes are named T. 3, T. 4 and so on."""
    rows = []
    for rank in range(1, count + 1):
        volume = volumes[rank - 1] if rank <= len(volumes) else Volume(f"T. {rank}")
        row = {
            f"volume{rank}-name": _volume_field(_("Volume"), rank, volume.name),
            f"volume{rank}-title": _volume_field(_("Title of the part"), rank, volume.title),
            f"volume{rank}-extent": _volume_field(_("Extent"), rank, volume.extent),
        }
        rows.append(row)
    return rows


def _volume_field(heading: str, rank: int, value: str) -> forms.Field:
    field = text_field(heading, value)
    field.widget.attrs["aria-label"] = f"{heading} ({rank})"
    field.widget.attrs["title"] = f"{heading} ({rank})"
    return field
