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
    """Split as an export would be. Raises RefusalError rather than leave anything out."""
    with snapshot():
        record = Record.objects.get(pk=pk)
        copies = list(record.copies.live().select_related("library").order_by("pk"))
    zones = [zone for zone, _ in _shown(record.zones, None, viewer)]
    content = GroupedRecord(record.leader, zones, [_shown_copy(copy.content, viewer) for copy in copies])
    source = Selected(pk, record.control_number, content, {copy.key: copy.pk for copy in copies}, {})
    maker = PartMaker(ExportOptions(AS_IMPORTED, format_name), ExportReport(_refuse))
    stream, format_ = io.BytesIO(), FORMATS[format_name]
    format_.write(maker.parts(source, content), stream)
    headers = {"Content-Disposition": f'attachment; filename="record-{pk}.{format_.extension}"'}
    return HttpResponse(stream.getvalue(), MEDIA_TYPES[format_name], headers=headers)


def _refuse(omission: Omission) -> None:
    raise RefusalError(omission.message)


def _shown(zones: list[Zone], rcr: str | None, viewer: Viewer) -> list[tuple[Zone, int]]:
    """With their ranks. A zone that had only confidential subfields goes."""
    return [
        (zone, at)
        for at, zone in enumerate(viewer.shown(zones, rcr))
        if zone == zones[at] or any(code != "5" for code, _ in zone.subfields)
    ]


def _shown_copy(copy: CopyZones, viewer: Viewer) -> CopyZones:
    kept = _shown(copy.zones, copy.key.rcr, viewer)
    return CopyZones(copy.key, [zone for zone, _ in kept], [copy.places[at] for _, at in kept if at < len(copy.places)])
