"""Saves a library's templates, chooses its default template and location, and puts a copy at that location."""

from django.core.exceptions import PermissionDenied
from django.db import transaction

from holdings.models import CopyTemplate, Library, Location, User
from holdings.unimarc.copies.new_copies import as_template
from holdings.unimarc.copies.reshelving import change_location_zone, replace_subfields
from holdings.unimarc.copies.shelving import LEVELS, Levels, levels_of
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, pack


def save_template(user: User, library: Library, name: str, key: CopyKey, zones: list[Zone]) -> CopyTemplate:
    """Makes a template from a copy's zones. It replaces the library's template of the same name."""
    if not user.can_edit(library):
        raise PermissionDenied
    if not name:
        raise RefusalError(Message("Give the template a name."))

    template_zones = as_template(key, zones)
    if not template_zones:
        raise RefusalError(Message("Fill in first what the template is to give to new copies."))

    template, _is_new = library.templates.update_or_create(name=name, defaults={"packed_zones": pack(template_zones)})
    return template


def toggle_default(chosen: Location | CopyTemplate) -> None:
    """Makes this the library's one default location or template. If it already was, the library is left with none."""
    of_same_library = type(chosen).objects.filter(library=chosen.library)
    with transaction.atomic():
        of_same_library.update(is_default=False)
        of_same_library.filter(pk=chosen.pk).update(is_default=not chosen.is_default)


def at_default_location(library: Library, key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """Returns the zones with the library's default location, unless they already give a location."""
    default = library.locations.filter(is_default=True).first()
    if not default:
        return zones
    return change_location_zone(zones, key, lambda zone930: _with_levels_if_none(zone930, default.levels))


def _with_levels_if_none(zone930: Zone, levels: Levels) -> Zone:
    if any(levels_of(zone930)):
        return zone930
    return replace_subfields(zone930, LEVELS, zip(LEVELS, levels, strict=True))
