"""How a schedule's filters read."""

from django.utils.translation import gettext as _

from exports.models import Schedule
from holdings.catalogue.lists.choices import kinds


def heritage() -> dict[bool | None, str]:
    return {None: _("All copies"), True: _("Heritage copies only"), False: _("All but heritage copies")}


def in_words(schedule: Schedule) -> list[str]:
    status = [] if schedule.is_heritage is None else [heritage()[schedule.is_heritage]]
    return [*schedule.locations, *schedule.collections, *status, *(kinds().get(kind, kind) for kind in schedule.kinds)]
