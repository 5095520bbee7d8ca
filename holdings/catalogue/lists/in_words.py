"""The list that a batch's copies come from, in words."""

from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from holdings.catalogue.lists import choices, finding_counts
from holdings.catalogue.lists.filters import NONE, CopyFilter
from holdings.models import Library
from holdings.unimarc.text import printable

# A form always sends these menus, which mean something only beside one of these fields.
_QUALIFIERS = {"date": {"since", "until"}, "test": {"zone"}}


def filter_in_words(chosen: CopyFilter) -> str:
    asked = {name: text for name, text in chosen.asked() if name not in ("sort", "copy")} if chosen.is_valid() else {}
    parts = [
        _("%(name)s: %(value)s") % {"name": chosen.fields[name].label, "value": _value(chosen, name, text)}
        for name, text in asked.items()
        if name not in _QUALIFIERS or _QUALIFIERS[name] & asked.keys()
    ]
    return printable(" · ".join(parts)) or _("A list of copies")


def _value(chosen: CopyFilter, name: str, text: str) -> object:
    if isinstance(day := chosen.cleaned_data[name], date):
        return date_format(day, "SHORT_DATE_FORMAT")
    if name == "library":
        return Library.objects.filter(rcr=text.strip()).first() or _("Those managed here")
    if name == "finding":
        return finding_counts.label(text)
    named = {"kind": choices.kinds(), "location": {NONE: _("No location")}}
    menu = dict(getattr(chosen.fields[name], "choices", ()))
    return named.get(name, menu).get(text, text)
