"""Makes one export, from the catalogue to a file. The pages and the command both come here."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import BinaryIO

from django.utils import timezone

from exports.item.files import ItemFile, write_zip
from exports.item.requests import item_files
from exports.options import AS_IMPORTED, EXPORT_FORMATS, ExportOptions, Progress
from exports.pipeline import assembling
from exports.pipeline.parts import PartMaker, has_something_to_send
from exports.pipeline.profiles import converter, public
from exports.pipeline.report import ExportReport
from exports.pipeline.selection import Selected, Selection
from exports.pipeline.stamps import Stamper
from holdings.storage.snapshots import snapshot
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord
from holdings.unimarc.sheets.writing import write_csv, write_xlsx


def export(
    options: ExportOptions, stream: BinaryIO, report: ExportReport, progress: Progress = lambda done, total: None
) -> None:
    """Writes the export to the stream. Raises RefusalError, before writing anything, if the options make no sense."""
    _check_encoding(options)
    with snapshot():
        _WRITERS[options.format](options, stream, report, progress)


def export_item(options: ExportOptions, report: ExportReport, progress: Progress) -> list[ItemFile]:
    """Returns ITEM's files unzipped, for a caller that can put several files side by side."""
    _check_encoding(options)
    _refuse_max_bytes(options)
    with snapshot():
        return item_files(options, report, progress)


def _whole_records(options: ExportOptions, report: ExportReport, progress: Progress) -> Iterator[GroupedRecord]:
    """Returns the records, converted by the profile and counted, for a format that does not split them."""
    _refuse_max_bytes(options)
    converted = _converted(options, report, progress)

    def counted() -> Iterator[GroupedRecord]:
        for _, record in converted:
            if has_something_to_send(record.zones, record.copies, options, report):
                report.records += 1
                report.parts += 1
                report.copies += len(record.copies)
                yield record

    return counted()


def _write_parts(options: ExportOptions, stream: BinaryIO, report: ExportReport, progress: Progress) -> None:
    """Writes the records in a MARC format, from the cache if the options allow it."""
    maker = PartMaker(options, report)
    stamper = Stamper(options, timezone.now())
    selection = Selection(options)
    convert = converter(options, report)
    report.notes += stamper.notes

    def parts(sources: Iterable[Selected]) -> Iterator[MarcRecord]:
        return (part for one in sources for part in maker.parts(one, stamper.stamped(one, convert(one))))

    if assembling.is_possible(options):
        for left in assembling.write(selection, stamper, stream, report, progress):
            FORMATS[options.format].write(parts(selection.in_scope(left)), stream)
    else:
        FORMATS[options.format].write(parts(selection.in_scope(selection.pks(), progress)), stream, options.encoding)


def _write_sheet(
    write: Callable[[Iterable[GroupedRecord], BinaryIO], list[Message]],
    options: ExportOptions,
    stream: BinaryIO,
    report: ExportReport,
    progress: Progress,
) -> None:
    report.notes += write(_whole_records(options, report, progress), stream)
    if options.profile != AS_IMPORTED:
        report.notes.append(Message("A row that the profile has converted cannot be edited and imported back."))


def _write_item(options: ExportOptions, stream: BinaryIO, report: ExportReport, progress: Progress) -> None:
    _refuse_max_bytes(options)
    files = item_files(options, report, progress)
    write_zip(files, stream)
    report.notes += [file.described(file.name) for file in files]


# One for each of `options.EXPORT_FORMATS`.
_WRITERS: dict[str, Callable[[ExportOptions, BinaryIO, ExportReport, Progress], None]] = {
    **dict.fromkeys(FORMATS, _write_parts),
    "csv": partial(_write_sheet, write_csv),
    "xlsx": partial(_write_sheet, write_xlsx),
    "item": _write_item,
}


def _converted(
    options: ExportOptions, report: ExportReport, progress: Progress
) -> Iterator[tuple[Selected, GroupedRecord]]:
    """Returns each chosen record with its converted form.

    It is not itself a generator, so that a refusal comes before a writer's first byte.
    """
    selection = Selection(options)
    convert = converter(options, report)
    pks = selection.pks()
    # A sheet's rows must match the stored copies: no zone goes back to its dialect.
    is_stored = EXPORT_FORMATS[options.format].is_sheet and options.profile == AS_IMPORTED

    sources = selection.in_scope(pks, progress)
    return ((source, public(source.content, options) if is_stored else convert(source)) for source in sources)


def _check_encoding(options: ExportOptions) -> None:
    if options.encoding not in EXPORT_FORMATS[options.format].encodings:
        able = ", ".join(name for name, format_ in EXPORT_FORMATS.items() if options.encoding in format_.encodings)
        raise RefusalError(
            Message("This format is always in UTF-8. For ISO 5426, choose one of: %(names)s.", names=able)
        )


def _refuse_max_bytes(options: ExportOptions) -> None:
    if options.max_bytes:
        raise RefusalError(Message("This format has no records to split. Give no size limit, or choose another."))
