"""What may come in of each arriving record: the copies of the user's libraries, and those received on deposit."""

from collections.abc import Sequence

from holdings.importing.context import ImportContext
from holdings.importing.deposit_hooks import DepositReceiver
from holdings.importing.records.staging import Arrival
from holdings.importing.report import ImportReport, RecordOutcome, copy_name
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.keys import library_of
from holdings.unimarc.messages import message_about


def admit(arrivals: Sequence[Arrival], context: ImportContext, deposits: DepositReceiver) -> list[Arrival]:
    """Takes out of each arrival what may not come in, and returns the arrivals that are still wanted."""
    admitted = []
    for arrival in arrivals:
        refusals = deposits.admit_copies(arrival.content, arrival.deleted)
        for copy, reason in refusals:
            context.report.on_notice(message_about(copy_name(arrival.number, copy.key), reason))

        # A record is not wanted if it only came for copies that cannot be received.
        came_for_deposit = bool(refusals or context.options.deposit)
        if came_for_deposit and not arrival.content.copies:
            context.staging.count_records([arrival.name_if_not_stored], RecordOutcome.UNCHANGED)
        else:
            admitted.append(arrival)

    if context.editable_rcrs is not None:
        for arrival in admitted:
            _leave_out_other_libraries(arrival.content, context.editable_rcrs, deposits, context.report)
    return admitted


def _leave_out_other_libraries(
    content: GroupedRecord, editable_rcrs: frozenset[str], deposits: DepositReceiver, report: ImportReport
) -> None:
    own_copies = [copy for copy in content.copies if copy.key.rcr in editable_rcrs or deposits.comes_on_deposit(copy)]
    report.foreign_copies += len(content.copies) - len(own_copies)
    content.copies = own_copies

    # A zone that belongs to no library has an empty RCR.
    allowed_rcrs = editable_rcrs | {""}
    content.zones = [zone for zone in content.zones if library_of(zone) in allowed_rcrs]
