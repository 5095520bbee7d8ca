"""A record with its copies, as a MARC file."""

import io

from django.http import HttpResponse

from exports.options import AS_IMPORTED, ExportOptions
from exports.pipeline.parts import PartMaker
from exports.pipeline.report import ExportReport, Omission
from exports.pipeline.selection import Selected
from holdings.access import Viewer
from holdings.models import Record
from holdings.storage.snapshots import snapshot
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.record import Zone

MEDIA_TYPES = {"iso2709": "application/marc", "marcxchange": "application/xml"}


def marc_file(pk: int, format_name: str, viewer: Viewer) -> HttpResponse:
    """Answers with the record as a file, split as an export would be. Raises RefusalError rather than omit anything."""
    with snapshot():
        record = Record.objects.get(pk=pk)
        copies = list(record.copies.live().select_related("library").order_by("pk"))

    zones = list(_shown_zones(record.zones, None, viewer).values())
    content = GroupedRecord(record.leader, zones, [_shown_copy(copy.content, viewer) for copy in copies])
    source = Selected(pk, record.control_number, content, {copy.key: copy.pk for copy in copies}, {})

    maker = PartMaker(ExportOptions(AS_IMPORTED, format_name), ExportReport(_refuse))
    format_ = FORMATS[format_name]
    stream = io.BytesIO()
    format_.write(maker.parts(source, content), stream)

    headers = {"Content-Disposition": f'attachment; filename="record-{pk}.{format_.extension}"'}
    return HttpResponse(stream.getvalue(), MEDIA_TYPES[format_name], headers=headers)


def _refuse(omission: Omission) -> None:
    raise RefusalError(omission.message)


def _shown_zones(zones: list[Zone], rcr: str | None, viewer: Viewer) -> dict[int, Zone]:
    """Returns the zones as the viewer may see them, by index. One that had only private subfields is left out."""
    shown = {}
    for index, zone in enumerate(viewer.shown(zones, rcr)):
        has_content = any(code != "5" for code, _ in zone.subfields)
        if zone == zones[index] or has_content:
            shown[index] = zone
    return shown


def _shown_copy(copy: CopyZones, viewer: Viewer) -> CopyZones:
    zone_by_index = _shown_zones(copy.zones, copy.key.rcr, viewer)
    places = [copy.places[index] for index in zone_by_index if index < len(copy.places)]
    return CopyZones(copy.key, list(zone_by_index.values()), places)
