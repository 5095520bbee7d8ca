"""The location of a 930, 931 or 932, picked from the library's list."""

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
from holdings.web.forms.fields import choice_field, displayable, text_field, typed_or_stored

_KEPT, _OTHER = "kept", "other"


class LocationInput(Input):
    """The stored location is always offered as `kept`, so that the list may change while a form is open."""

    template = "editor/inputs/location.html"

    def __init__(self, rule: ZoneRule, zone: Zone, locations: Sequence[Location]) -> None:
        self._zone, stored = zone, levels_of(zone)
        super().__init__("location", LEVELS, any(stored))
        self._listed = {str(location.pk): location.levels for location in locations}
        choices = {_KEPT if levels == stored else pk: location_name(levels) for pk, levels in self._listed.items()}
        if any(stored) and _KEPT not in choices:
            choices[_KEPT] = _("“%(value)s” (not in the list)") % {"value": displayable(location_name(stored))}
        choices[_OTHER] = _("Another location…")
        self.fields["location"] = choice_field(_("Location"), choices.items(), _KEPT if any(stored) else "")
        for code in LEVELS:
            self.fields[f"{code}1"] = text_field(say(rule.subfields[code].label), zone.value(code))
        self.simple = set(self.fields) if rule.subfields[LEVELS[0]].simple else set()

    @staticmethod
    def fits(rule: ZoneRule, zone: Zone) -> bool:
        return rule.tag in ("930", "931", "932") and all(len(zone.values(code)) < 2 for code in LEVELS)

    def is_touched(self, cleaned: Mapping[str, Any]) -> bool:
        is_same_choice = cleaned.get("location") == self.fields["location"].initial
        return not is_same_choice and super().is_touched(cleaned)

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        if cleaned["location"] == _OTHER:
            site, section, place = (
                typed_or_stored(self.fields[f"{code}1"], cleaned[f"{code}1"], self._zone.value(code)) for code in LEVELS
            )
            if skips_a_level(levels := (site, section, place)):
                raise ValidationError(_("Fill in the levels in order: the site, then the section, then the place."))
        else:
            levels = self._listed.get(cleaned["location"], ("", "", ""))
        return [(code, level) for code, level in zip(LEVELS, levels, strict=True) if level]
