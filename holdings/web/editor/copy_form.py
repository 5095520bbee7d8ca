"""The form of a whole copy: one form for each zone that the rule table knows."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from holdings.models import Location
from holdings.unimarc.record import Zone, place_by_tag
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.lookup import copy_table, zone_rule
from holdings.unimarc.rules.schema import ZoneRule
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS
from holdings.unimarc.serials.statements import with_note_on_gaps, with_texts_renewed
from holdings.web.editor.draft import Draft
from holdings.web.editor.zone_form import CopyContext, ZoneForm

# The zones that every form has, filled or not, and the order in which it opens.
_ALWAYS = ("930", "915", "917", "316")
_SERIAL = (*HOLDINGS_TAGS, "959")
_FIRST = ("930", "995", *_ALWAYS[1:], *_SERIAL)


class CopyForm:
    """A zone's form is named by its tag and its rank among the zones of that tag: `930-1`, `316-2`."""

    template = "editor/zones.html"

    def __init__(
        self, draft: Draft, locations: Sequence[Location], serial: bool, data: Mapping[str, Any] | None = None
    ) -> None:
        self.draft, self.is_serial = draft, serial
        self._setting, self._data = CopyContext(draft.key, locations), data
        # Those that belong to no zone's form.
        self.findings: list[Finding] = []
        self.zones: list[ZoneForm] = []
        self.focused_button = ""
        self._ranks = Counter[str]()
        self._by_index = {
            index: self._add(rule, zone)
            for index, zone in enumerate(draft.zones)
            if (rule := zone_rule(zone)) and rule.editable
        }
        for tag in [*self.offered_tags(draft.zones), *draft.added]:
            self._add(copy_table()[tag], None)
        order = [*_FIRST, *sorted(copy_table())]
        self.zones.sort(key=lambda form: order.index(form.rule.tag))
        for earlier, later in zip(self.zones, self.zones[1:], strict=False):
            earlier.has_later = later.has_earlier = bool(earlier.rule.tag == later.rule.tag and later.zone)
        self._keep_simple_view_short()

    def offered_tags(self, zones: list[Zone]) -> list[str]:
        """A copy that has a 995 is edited through it. National zones beside it would say the same thing twice."""
        present = {zone.tag for zone in zones}
        offered = [*(() if "995" in present else _ALWAYS), *(["955"] * self.is_serial)]
        return [tag for tag in offered if tag not in present]

    def _add(self, rule: ZoneRule, zone: Zone | None) -> ZoneForm:
        self._ranks[rule.tag] += 1
        prefix = f"{rule.tag}-{self._ranks[rule.tag]}"
        repeat = self.draft.repeat.removeprefix(f"{prefix} ")
        self.zones.append(ZoneForm(rule, zone, self._setting, repeat, data=self._data, prefix=prefix))
        return self.zones[-1]

    def _keep_simple_view_short(self) -> None:
        """Of two zones 915, one with a barcode and one without, only the first shows its field there."""
        entries = [(form.rule.tag, entry) for form in self.zones if not form.rule.sequence for entry in form.inputs]
        seen = {(tag, entry.codes) for tag, entry in entries if entry.is_filled}
        for tag, entry in entries:
            if not entry.is_filled and (tag, entry.codes) in seen:
                entry.simple = set()
            seen.add((tag, entry.codes))

    def focus(self, prefix: str, code: str, button: str) -> None:
        self.focused_button = button
        for form in self.zones:
            if form.prefix == prefix:
                form.is_being_ordered = button.startswith(("earlier", "later", "drop"))
                if not button or button.startswith("drop"):
                    form.focus(code)

    def sections(self) -> list[list[ZoneForm]]:
        """The zones that every copy has, those of a serial, and the others."""
        ranks = [
            0 if form.rule.tag in (*_ALWAYS, "995") else 1 if form.rule.tag in _SERIAL else 2 for form in self.zones
        ]
        return [[form for form, rank in zip(self.zones, ranks, strict=True) if rank == wanted] for wanted in range(3)]

    @property
    def other_zones(self) -> list[Zone]:
        """Those that the form does not show, and that a save keeps as they are."""
        return [zone for index, zone in enumerate(self.draft.zones) if index not in self._by_index]

    @property
    def hidden_rules(self) -> list[ZoneRule]:
        """Of the copy's zones that the simple view leaves out."""
        hidden = (form.rule for form in self.zones if form.zone and not form.is_simple and not form.rule.sequence)
        return list({rule.tag: rule for rule in hidden}.values())

    @property
    def addable(self) -> list[ZoneRule]:
        unfit = ("958",) if self.is_serial else _SERIAL
        return [rule for tag, rule in sorted(copy_table().items()) if rule.editable and tag not in unfit]

    @property
    def is_unreadable(self) -> bool:
        """Whether a field holds what no zone can. The rules are the write path's to enforce."""
        return any(form.is_unreadable for form in self.zones)

    @cached_property
    def sources(self) -> list[tuple[Zone, ZoneForm | None]]:
        """The copy's zones as the form now has them, each with the form that it comes from."""
        forms = [self._by_index.get(index) for index in range(len(self.draft.zones))]
        if self._data is None:
            return list(zip(self.draft.zones, forms, strict=True))
        edited = ((form.edited() if form else zone, form) for zone, form in zip(self.draft.zones, forms, strict=True))
        found = [(zone, form) for zone, form in edited if zone]
        for form in self.zones:
            if not form.zone and (new := form.edited()):
                found.insert(place_by_tag([zone for zone, _ in found], new.tag), (new, form))
        renewed = with_texts_renewed(self.draft.zones, with_note_on_gaps(self.draft.zones, [zone for zone, _ in found]))
        return [(zone, form) for zone, (_, form) in zip(renewed, found, strict=True)]

    def edited(self) -> list[Zone]:
        return [zone for zone, _ in self.sources]

    def show(self, findings: Iterable[Finding]) -> None:
        """Puts each finding of the edited zones beside its field."""
        for finding in findings:
            if finding.zone_index is None:
                form = next((form for form in self.zones if form.rule.tag == finding.tag), None)
            else:
                form = self.sources[finding.zone_index][1]
            if form:
                form.show(finding)
            else:
                self.findings.append(finding)
