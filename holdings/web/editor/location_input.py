"""The input for the location of a 930, 931 or 932, which is picked from the library's list."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from holdings.i18n import say
from holdings.models import Location
from holdings.unimarc.copies.shelving import LEVELS, levels_of, location_name, skips_a_level
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.rules.schema import ZoneRule
from holdings.web.editor.inputs import Input
from holdings.web.forms.fields import choice_field, displayable, text_field, typed_or_stored, unlisted_label

# The two choices that are not the id of a location.
_KEPT = "kept"
_OTHER = "other"


class LocationInput(Input):
    """A drop-down list of locations, and a text field for each level of one that is not in the list.

    The stored location is always offered as `kept`, so that the list may change while a form is open.
    """

    template = "editor/inputs/location.html"

    def __init__(self, rule: ZoneRule, zone: Zone, locations: Sequence[Location]) -> None:
        stored = levels_of(zone)
        super().__init__("location", LEVELS, is_filled=any(stored))
        self._zone = zone
        self._levels_by_pk = {str(location.pk): location.levels for location in locations}

        initial = _KEPT if self.is_filled else ""
        self.fields["location"] = choice_field(_("Location"), self._choices(stored), initial)
        for code in LEVELS:
            self.fields[f"{code}1"] = text_field(say(rule.subfields[code].label), zone.value(code))

        if rule.subfields[LEVELS[0]].simple:
            self.simple = set(self.fields)

    def _choices(self, stored: tuple[str, str, str]) -> list[tuple[str, str]]:
        labels = {}
        for pk, levels in self._levels_by_pk.items():
            value = _KEPT if levels == stored else pk
            labels[value] = location_name(levels)

        if self.is_filled and _KEPT not in labels:
            labels[_KEPT] = unlisted_label(displayable(location_name(stored)))
        labels[_OTHER] = _("Another location…")
        return list(labels.items())

    @staticmethod
    def fits(rule: ZoneRule, zone: Zone) -> bool:
        """Whether the zone is one that has a location, and repeats none of its levels."""
        return rule.tag in ("930", "931", "932") and all(len(zone.values(code)) < 2 for code in LEVELS)

    def is_touched(self, cleaned: Mapping[str, Any]) -> bool:
        # The text fields count only once another choice is made.
        if cleaned.get("location") == self.fields["location"].initial:
            return False
        return super().is_touched(cleaned)

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        if cleaned["location"] == _OTHER:
            levels = self._typed_levels(cleaned)
        else:
            levels = self._levels_by_pk.get(cleaned["location"], ("", "", ""))
        return [(code, level) for code, level in zip(LEVELS, levels, strict=True) if level]

    def _typed_levels(self, cleaned: Mapping[str, Any]) -> tuple[str, str, str]:
        values = []
        for code in LEVELS:
            name = f"{code}1"
            values.append(typed_or_stored(self.fields[name], cleaned[name], self._zone.value(code)))

        site, section, place = values
        if skips_a_level((site, section, place)):
            raise ValidationError(_("Fill in the levels in order: the site, then the section, then the place."))
        return site, section, place
