"""Searches all the national catalogues for a number, at the same time."""

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from holdings.catalogue.scanned_numbers import ScannedNumber
from holdings.sru.replies import Reply, read_reply
from holdings.sru.services import Service, services_with_settings
from holdings.sru.transport import TOO_SLOW, fetch
from holdings.unimarc.descriptions.comparing import digest
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord

DEADLINE_SECONDS = 8.0


class ServiceAnswer(NamedTuple):
    service: Service
    # False if the service has no index for this kind of number.
    was_asked: bool
    records: list[MarcRecord]
    problems: list[Message]


def search_services(number: ScannedNumber) -> list[ServiceAnswer]:
    """Returns one answer for each service that is on, within DEADLINE_SECONDS."""
    deadline = time.monotonic() + DEADLINE_SECONDS
    pool = ThreadPoolExecutor(thread_name_prefix="sru")

    searches = []
    all_futures = []
    for service, setting in services_with_settings():
        if setting.is_on:
            urls = service.search_urls(setting.address or service.default_address, number)
            futures = [pool.submit(_fetch_reply, url, deadline) for url in urls]
            searches.append((service, futures))
            all_futures += futures

    # Each request keeps to the deadline, except while it looks up the host's name. So the wait has its own limit.
    wait(all_futures, DEADLINE_SECONDS)
    pool.shutdown(wait=False)
    return [_merge_replies(service, futures) for service, futures in searches]


def _fetch_reply(url: str, deadline: float) -> Reply:
    try:
        return read_reply(fetch(url, deadline))
    except RefusalError as refusal:
        return Reply(records=[], problems=[refusal.message])


def _merge_replies(service: Service, futures: list[Future[Reply]]) -> ServiceAnswer:
    """Merges the replies for each spelling of the number. What two of them both bring is given once."""
    records = {}
    problems = {}
    for future in futures:
        reply = future.result() if future.done() else Reply(records=[], problems=[TOO_SLOW])
        for record in reply.records:
            records[control_number(record.zones), digest(record.zones)] = record
        for problem in reply.problems:
            problems[str(problem)] = problem

    return ServiceAnswer(
        service,
        was_asked=bool(futures),
        records=list(records.values()),
        problems=list(problems.values()),
    )
