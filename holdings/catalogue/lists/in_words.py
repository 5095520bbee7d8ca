"""Describes a filter in words, so that a batch can say which list its copies come from."""

from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from holdings.catalogue.lists import choices, finding_counts
from holdings.catalogue.lists.filters import NONE, CopyFilter
from holdings.models import Library
from holdings.unimarc.text import printable

# A form always sends these menus, but each means something only beside one of these fields.
_QUALIFIED_FIELDS = {"date": {"since", "until"}, "test": {"zone"}}


def filter_in_words(copy_filter: CopyFilter) -> str:
    """Returns a text such as `Library: Lyon · Status: Withdrawn`, in the current language."""
    asked = {}
    if copy_filter.is_valid():
        asked = {name: text for name, text in copy_filter.asked() if name not in ("sort", "copy")}

    parts = []
    for name, text in asked.items():
        if name in _QUALIFIED_FIELDS and _QUALIFIED_FIELDS[name].isdisjoint(asked):
            continue
        label = copy_filter.fields[name].label
        value = _value_in_words(copy_filter, name, text)
        parts.append(_("%(name)s: %(value)s") % {"name": label, "value": value})

    return printable(" · ".join(parts)) or _("A list of copies")


def _value_in_words(copy_filter: CopyFilter, name: str, text: str) -> object:
    """Returns what to show for the field with this name, whose value in the address is `text`."""
    value = copy_filter.cleaned_data[name]
    if isinstance(value, date):
        return date_format(value, "SHORT_DATE_FORMAT")
    if name == "library":
        library = Library.objects.filter(rcr=text.strip()).first()
        return library or _("Those managed here")
    if name == "finding":
        return finding_counts.label(text)
    if name == "kind":
        return choices.kinds().get(text, text)
    if name == "location" and text == NONE:
        return _("No location")

    menu_labels = dict(getattr(copy_filter.fields[name], "choices", ()))
    return menu_labels.get(text, text)
