"""A schedule's filters, in words."""

from django.utils.translation import gettext as _

from exports.models import Schedule
from holdings.catalogue.lists.choices import kinds


def heritage_labels() -> dict[bool | None, str]:
    return {None: _("All copies"), True: _("Heritage copies only"), False: _("All but heritage copies")}


def in_words(schedule: Schedule) -> list[str]:
    """Returns a label for each location, collection, heritage status and kind that the schedule is limited to."""
    labels = [*schedule.locations, *schedule.collections]
    if schedule.is_heritage is not None:
        labels.append(heritage_labels()[schedule.is_heritage])

    for kind in schedule.kinds:
        labels.append(kinds().get(kind, kind))
    return labels
