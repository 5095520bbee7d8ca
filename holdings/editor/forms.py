"""The form of a whole copy: one form for each zone that the rule table knows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from django.core import signing
from django.core.exceptions import BadRequest

from holdings.doubles import doubles
from holdings.editor.zones import ZoneForm
from holdings.models import Copy
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, insert_by_tag, pack, unpack
from holdings.unimarc.rules.checks import check_copy, zone_rule
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.table import ZoneRule, load_table

_SALT = "holdings.editor.draft"


@dataclass(frozen=True)
class Draft:
    """What a form was drawn from. It travels in the page, so that the fields mean the same when they return."""

    key: CopyKey
    # Of the stored copy that the draft derives from; 0 for a new copy.
    version: int
    zones: list[Zone]
    # The tags of the empty zones that the user asked for.
    added: list[str] = field(default_factory=list)
    # A zone's form and a code, for each subfield that the user asked to repeat.
    repeats: list[str] = field(default_factory=list)

    def sign(self) -> str:
        return signing.dumps(
            [self.key, self.version, pack(self.zones), self.added, self.repeats], salt=_SALT, compress=True
        )

    @classmethod
    def unsign(cls, text: str) -> Self:
        try:
            key, version, zones, added, repeats = signing.loads(text, salt=_SALT)
        except signing.BadSignature as error:
            raise BadRequest from error
        return cls(CopyKey(*key), version, unpack(zones), added, repeats)


class CopyForm:
    """A zone's form is named by its tag and its rank among the zones of that tag: `930-1`, `316-2`."""

    def __init__(self, draft: Draft, data: Mapping[str, Any] | None = None) -> None:
        self.draft, self._data = draft, data
        self.findings: list[Finding] = []
        self.blocking: Sequence[Finding] = []
        self.zones: list[ZoneForm] = []
        self._by_index: dict[int, ZoneForm] = {}
        self._ranks: dict[str, int] = {}
        for index, zone in enumerate(draft.zones):
            if (rule := zone_rule(zone)) and rule.editable:
                self._by_index[index] = self._add(rule, zone)
        table = load_table("national")
        # A copy that is a 995 is edited as one. National zones beside it would say the same thing twice.
        offered = [] if set(self._ranks) == {"995"} else [tag for tag, rule in table.items() if rule.main]
        for tag in [*(tag for tag in offered if tag not in self._ranks), *draft.added]:
            self._add(table[tag], None)
        if draft.added and not draft.repeats:
            self.zones[-1].focus()
        order = [*(tag for tag, rule in table.items() if rule.main), "995", *table]
        self.zones.sort(key=lambda form: order.index(form.rule.tag))

    def _add(self, rule: ZoneRule, zone: Zone | None) -> ZoneForm:
        self._ranks[rule.tag] = self._ranks.get(rule.tag, 0) + 1
        prefix = f"{rule.tag}-{self._ranks[rule.tag]}"
        repeats = [repeat[-1] for repeat in self.draft.repeats if repeat[:-2] == prefix]
        form = ZoneForm(rule, zone, self.draft.key, repeats, data=self._data, prefix=prefix)
        if repeats:
            form.focus(repeats[-1])
        self.zones.append(form)
        return form

    @property
    def other_zones(self) -> list[Zone]:
        """Those that the editor does not show, and that a save keeps as they are."""
        return [zone for index, zone in enumerate(self.draft.zones) if index not in self._by_index]

    @property
    def addable(self) -> list[ZoneRule]:
        return sorted((rule for rule in load_table("national").values() if rule.editable), key=lambda rule: rule.tag)

    @property
    def is_unreadable(self) -> bool:
        """Whether a field holds what no zone can. The rules are the write path's to enforce."""
        return any(form.errors for form in self.zones)

    def edited(self) -> Draft:
        kept = (
            self._by_index[index].edited() if index in self._by_index else zone
            for index, zone in enumerate(self.draft.zones)
        )
        zones = [zone for zone in kept if zone]
        for form in self.zones:
            if not form.zone and (new := form.edited()):
                insert_by_tag(zones, new)
        return Draft(self.draft.key, self.draft.version, zones)

    def extended(self) -> Draft:
        """The edited draft, with room for the zone or the subfield that a button asked for."""
        data, draft = self._data or {}, self.edited()
        shown = [form.rule.tag for form in CopyForm(draft).zones if not form.zone]
        empty = [form.rule.tag for form in self.zones if not form.zone and not form.edited()]
        if "add" in data and data.get("tag") in [rule.tag for rule in self.addable]:
            empty.append(data["tag"])
        for tag in set(shown) & set(empty):
            empty.remove(tag)
        return replace(draft, added=empty, repeats=[str(data["repeat"])] if "repeat" in data else [])

    def show_findings(self, copy: Copy, blocking: Sequence[Finding]) -> None:
        """Puts each finding beside its field. `blocking` are those for which a save was just refused."""
        findings = check_copy(copy.key, self.draft.zones, copy.record.leader) if self.draft.zones else []
        faults = {finding.fault for finding in findings}
        findings += [finding for finding in blocking if finding.fault not in faults]
        self.blocking = blocking
        for finding in findings + (doubles([copy])[copy.pk] if copy.pk else []):
            if finding.zone_index is None:
                form = next((form for form in self.zones if form.rule.tag == finding.tag), None)
            else:
                form = self._by_index.get(finding.zone_index)
            if form:
                form.show(finding)
            else:
                self.findings.append(finding)
