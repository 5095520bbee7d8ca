"""All the services asked at once."""

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from holdings.catalogue.scanned_numbers import ScannedNumber
from holdings.sru.replies import Reply, read_reply
from holdings.sru.services import Service, with_settings
from holdings.sru.transport import TOO_SLOW, fetch
from holdings.unimarc.descriptions.comparing import digest
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord

DEADLINE_SECONDS = 8.0


class ServiceAnswer(NamedTuple):
    service: Service
    # False if it has no index for this kind of number.
    was_asked: bool
    records: list[MarcRecord]
    problems: list[Message]


def search_services(number: ScannedNumber) -> list[ServiceAnswer]:
    """One answer for each service that is on. The wait has its own limit, since the look-up of a name has none."""
    deadline, pool = time.monotonic() + DEADLINE_SECONDS, ThreadPoolExecutor(thread_name_prefix="sru")
    asked = [
        (service, [pool.submit(_reply, url, deadline) for url in service.urls(address, number)])
        for service, setting in with_settings()
        if setting.is_on and (address := setting.address or service.default_address)
    ]
    wait([future for _, futures in asked for future in futures], DEADLINE_SECONDS)
    pool.shutdown(wait=False)
    return [_answer(service, futures) for service, futures in asked]


def _reply(url: str, deadline: float) -> Reply:
    try:
        return read_reply(fetch(url, deadline))
    except RefusalError as refusal:
        return Reply([], [refusal.message])


def _answer(service: Service, futures: list[Future[Reply]]) -> ServiceAnswer:
    """What two spellings both bring is given once."""
    replies = [future.result() if future.done() else Reply([], [TOO_SLOW]) for future in futures]
    records = {(control_number(one.zones), digest(one.zones)): one for reply in replies for one in reply.records}
    problems = {str(problem): problem for reply in replies for problem in reply.problems}
    return ServiceAnswer(service, bool(futures), list(records.values()), list(problems.values()))
