"""A library's locations and templates, and the copy that a new one starts from."""

from django.core.exceptions import PermissionDenied
from django.db import transaction

from holdings.models import CopyTemplate, Library, Location, User
from holdings.unimarc.copies.new_copies import as_template
from holdings.unimarc.copies.reshelving import change_location_zone, replace_subfields
from holdings.unimarc.copies.shelving import LEVELS, levels_of
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, pack


def save_template(user: User, library: Library, name: str, key: CopyKey, zones: list[Zone]) -> CopyTemplate:
    """It replaces the template that has this name."""
    if not user.can_edit(library):
        raise PermissionDenied
    if not name:
        raise RefusalError(Message("Give the template a name."))
    if not (model := as_template(key, zones)):
        raise RefusalError(Message("Fill in first what the template is to give to new copies."))
    return library.templates.update_or_create(name=name, defaults={"packed_zones": pack(model)})[0]


def toggle_default(chosen: Location | CopyTemplate) -> None:
    """A library has one default location and one default template, or none."""
    fellows = type(chosen).objects.filter(library=chosen.library)
    with transaction.atomic():
        fellows.update(is_default=False)
        fellows.filter(pk=chosen.pk).update(is_default=not chosen.is_default)


def at_default_location(library: Library, key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """Unless the zones give a location."""
    default = library.locations.filter(is_default=True).first()
    if not default:
        return zones
    levels = list(zip(LEVELS, default.levels, strict=True))
    return change_location_zone(
        zones, key, lambda zone: zone if any(levels_of(zone)) else replace_subfields(zone, LEVELS, levels)
    )
