"""The form of a whole copy: one form for each zone that the rule table knows."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from holdings.models import Location
from holdings.unimarc.record import Zone, place_by_tag
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.lookup import copy_table, zone_rule
from holdings.unimarc.rules.schema import ZoneRule
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS
from holdings.unimarc.serials.statements import with_note_on_gaps, with_texts_renewed
from holdings.web.editor.draft import Draft
from holdings.web.editor.zone_form import ZoneForm
from holdings.web.editor.zone_inputs import CopyContext

# The zones that every form has, filled or not.
_USUAL_TAGS = ("930", "915", "917", "316")
_SERIAL_TAGS = (*HOLDINGS_TAGS, "959")
# The order in which the form opens. The other zones follow, by tag.
_FIRST_TAGS = ("930", "995", "915", "917", "316", *_SERIAL_TAGS)


class ZoneWithForm(NamedTuple):
    zone: Zone
    # None for a zone that the editor does not show.
    form: ZoneForm | None


class CopyForm:
    """Holds the forms of a copy's zones, and puts the edited copy together from them.

    The prefix of a zone's form is its tag and its rank among the zones of that tag: `930-1`, `316-2`.
    """

    template = "editor/zones.html"

    def __init__(
        self, draft: Draft, locations: Sequence[Location], is_serial: bool, data: Mapping[str, Any] | None = None
    ) -> None:
        self.draft = draft
        self.is_serial = is_serial
        self.focused_button = ""
        # The findings that belong to no zone's form.
        self.findings: list[Finding] = []
        # The forms of the zones, in the order of the page.
        self.zones: list[ZoneForm] = []

        self._context = CopyContext(draft.key, locations)
        self._data = data
        self._count_by_tag = Counter[str]()
        # By the index of their zone in the draft.
        self._form_by_index: dict[int, ZoneForm] = {}

        self._add_zone_forms()
        self._sort_zone_forms()
        self._keep_simple_view_short()

    def offered_tags(self, zones: list[Zone]) -> list[str]:
        """Returns the tags for which a copy with these zones gets an empty form without asking."""
        present = {zone.tag for zone in zones}

        offered: list[str] = []
        # A copy that has a 995 is edited through it. National zones beside it would say the same thing twice.
        if "995" not in present:
            offered += _USUAL_TAGS
        if self.is_serial:
            offered.append("955")
        return [tag for tag in offered if tag not in present]

    def _add_zone_forms(self) -> None:
        for index, zone in enumerate(self.draft.zones):
            rule = zone_rule(zone)
            if rule and rule.editable:
                self._form_by_index[index] = self._add_zone_form(rule, zone)

        for tag in [*self.offered_tags(self.draft.zones), *self.draft.added]:
            self._add_zone_form(copy_table()[tag], None)

    def _add_zone_form(self, rule: ZoneRule, zone: Zone | None) -> ZoneForm:
        self._count_by_tag[rule.tag] += 1
        prefix = f"{rule.tag}-{self._count_by_tag[rule.tag]}"

        repeated_prefix, _, code = self.draft.repeat.partition(" ")
        repeated_code = code if repeated_prefix == prefix else ""

        form = ZoneForm(rule, zone, self._context, repeated_code, data=self._data, prefix=prefix)
        self.zones.append(form)
        return form

    def _sort_zone_forms(self) -> None:
        """Puts the forms in the order of the page, and gives arrows to the zones that can change places."""
        order = [*_FIRST_TAGS, *sorted(copy_table())]
        self.zones.sort(key=lambda form: order.index(form.rule.tag))

        for earlier, later in pairwise(self.zones):
            if earlier.rule.tag == later.rule.tag and later.zone:
                earlier.has_later = True
                later.has_earlier = True

    def _keep_simple_view_short(self) -> None:
        """Takes an empty input out of the simple view when another zone of the same tag shows that subfield.

        Of two zones 915, one with a barcode and one without, only the first shows its field there.
        """
        inputs = []
        for form in self.zones:
            if not form.rule.sequence:
                inputs += [(form.rule.tag, input_) for input_ in form.inputs]

        shown = {(tag, input_.codes) for tag, input_ in inputs if input_.is_filled}
        for tag, input_ in inputs:
            if not input_.is_filled and (tag, input_.codes) in shown:
                input_.simple = set()
            shown.add((tag, input_.codes))

    def focus(self, prefix: str, code: str, button: str) -> None:
        """Sends the keyboard to a button, or else to a subfield of the zone form that has this prefix."""
        self.focused_button = button
        for form in self.zones:
            if form.prefix != prefix:
                continue
            form.is_being_ordered = button.startswith(("earlier", "later", "drop"))
            # The button of a dropped subfield has gone with it.
            if not button or button.startswith("drop"):
                form.focus(code)

    def sections(self) -> list[list[ZoneForm]]:
        """Returns three lists of forms: the zones that every copy has, those of a serial, and the others."""
        usual = []
        serial = []
        others = []
        for form in self.zones:
            if form.rule.tag in (*_USUAL_TAGS, "995"):
                usual.append(form)
            elif form.rule.tag in _SERIAL_TAGS:
                serial.append(form)
            else:
                others.append(form)
        return [usual, serial, others]

    @property
    def other_zones(self) -> list[Zone]:
        """The zones that have no form. A save keeps them as they are."""
        return [zone for index, zone in enumerate(self.draft.zones) if index not in self._form_by_index]

    @property
    def hidden_rules(self) -> list[ZoneRule]:
        """The rules of the copy's zones that the simple view leaves out, one for each tag."""
        rule_by_tag = {}
        for form in self.zones:
            if form.zone and not form.is_simple and not form.rule.sequence:
                rule_by_tag[form.rule.tag] = form.rule
        return list(rule_by_tag.values())

    @property
    def addable(self) -> list[ZoneRule]:
        """The rules of the zones that the user may add to this kind of copy."""
        unsuitable_tags = ("958",) if self.is_serial else _SERIAL_TAGS
        return [rule for tag, rule in sorted(copy_table().items()) if rule.editable and tag not in unsuitable_tags]

    @property
    def is_unreadable(self) -> bool:
        """Whether a field holds what no zone can. The rules are checked elsewhere, by the write path."""
        return any(form.is_unreadable for form in self.zones)

    def edited(self) -> list[Zone]:
        """Returns the copy's zones, with what was typed."""
        return [pair.zone for pair in self._edited_with_forms]

    def index_of(self, prefix: str) -> int | None:
        """Returns the index in `edited()` of the zone whose form has this prefix, if that form gives a zone."""
        for index, pair in enumerate(self._edited_with_forms):
            if pair.form and pair.form.prefix == prefix:
                return index
        return None

    @cached_property
    def _edited_with_forms(self) -> list[ZoneWithForm]:
        drafted = [ZoneWithForm(zone, self._form_by_index.get(index)) for index, zone in enumerate(self.draft.zones)]
        if self._data is None:
            return drafted

        pairs = []
        for zone, form in drafted:
            edited = form.edited() if form else zone
            if edited:
                pairs.append(ZoneWithForm(edited, form))
        self._insert_new_zones(pairs)

        # What a serial's zones say in words must follow their coded subfields.
        zones = with_note_on_gaps(self.draft.zones, [pair.zone for pair in pairs])
        zones = with_texts_renewed(self.draft.zones, zones)
        return [ZoneWithForm(zone, pair.form) for zone, pair in zip(zones, pairs, strict=True)]

    def _insert_new_zones(self, pairs: list[ZoneWithForm]) -> None:
        """Inserts the zones of the empty forms that were filled in, each where its tag belongs."""
        for form in self.zones:
            if form.zone:
                continue
            if new_zone := form.edited():
                index = place_by_tag([pair.zone for pair in pairs], new_zone.tag)
                pairs.insert(index, ZoneWithForm(new_zone, form))

    def show(self, findings: Iterable[Finding]) -> None:
        """Puts each finding of the edited zones beside its field."""
        for finding in findings:
            if form := self._form_for(finding):
                form.show(finding)
            else:
                self.findings.append(finding)

    def _form_for(self, finding: Finding) -> ZoneForm | None:
        if finding.zone_index is not None:
            return self._edited_with_forms[finding.zone_index].form

        # The finding is about a zone that is missing.
        for form in self.zones:
            if form.rule.tag == finding.tag:
                return form
        return None
