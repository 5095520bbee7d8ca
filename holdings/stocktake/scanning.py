"""Adds scans to a stocktake, one at a time or from a file, and takes them back."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils import timezone

from holdings.models import Copy, User
from holdings.stocktake.models import Round, Scan, Stocktake
from holdings.stocktake.outcomes import UNKNOWN_OUTCOMES, ScanOutcome, find_copies, find_scanned_copies, judge_scan
from holdings.unimarc.messages import Message, RefusalError

_ANSWERS_SHOWN = 8


class ScanAnswer(NamedTuple):
    """What the scanning page says about one scan."""

    scan: Scan
    copies: list[Copy]
    outcomes: list[ScanOutcome]
    # Whether the same code was scanned earlier in this stocktake.
    is_repeat: bool

    @property
    def tone(self) -> str:
        """The word by which the page chooses a colour, a sign and a sound."""
        gravest = self.outcomes[0]
        if gravest in (ScanOutcome.FOUND, ScanOutcome.BORROWED):
            return "repeat" if self.is_repeat else "good"
        if gravest in UNKNOWN_OUTCOMES or gravest == ScanOutcome.WITHDRAWN:
            return "bad"
        return "aside"


@contextmanager
def while_open(stocktake: Stocktake) -> Iterator[None]:
    """Locks the stocktake for a transaction. Raises RefusalError if it is closed.

    With the lock, no scan can be added behind a report that is being frozen.
    """
    with transaction.atomic():
        open_row = Stocktake.objects.select_for_update().filter(pk=stocktake.pk, closed_at=None).values("pk")
        if not open_row:
            raise RefusalError(Message("This stocktake is closed. Reopen it to change its scans."))
        yield


def scans_of(stocktake: Stocktake) -> QuerySet[Scan]:
    return Scan.objects.filter(round__stocktake=stocktake)


def browser_digest(session_key: str) -> str:
    """Returns the digest that names the round of one browser today.

    It does not name the user: volunteers often share an account, and each phone must still have its own order.
    """
    return _digest([session_key, str(timezone.localdate())])


def _digest(texts: list[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()


def _single_copy_pk(copies: list[Copy] | None) -> int | None:
    """Returns the primary key of the copy that has a code, or None if no copy or several have it."""
    if copies and len(copies) == 1:
        return copies[0].pk
    return None


def add_scan(stocktake: Stocktake, user: User, digest: str, code: str, token: str) -> None:
    """Adds a scan to the round that has this digest. Does nothing if the page has already sent this token."""
    copy_pk = _single_copy_pk(find_copies(stocktake, [code]).get(code))

    with while_open(stocktake):
        if scans_of(stocktake).filter(token=token).exists():
            return
        browser_round, _created = stocktake.rounds.get_or_create(digest=digest, defaults={"user": user})
        browser_round.scans.create(code=code, copy_id=copy_pk, token=token)


def remove_scan(stocktake: Stocktake, user: User, token: str) -> None:
    """Takes back one of the user's own scans."""
    with while_open(stocktake):
        scans_of(stocktake).filter(round__user=user, token=token).delete()


def add_file(stocktake: Stocktake, user: User, name: str, codes: list[str]) -> int:
    """Adds the codes of a scanner's file as a round of their own. Returns how many of them are unknown."""
    copies_with_code = find_copies(stocktake, codes)

    with while_open(stocktake):
        file_round, is_new = stocktake.rounds.get_or_create(
            digest=_digest(codes), defaults={"user": user, "file_name": name}
        )
        if not is_new:
            raise RefusalError(
                Message("These scans are already there, from “%(file)s”. Nothing was added.", file=file_round.file_name)
            )

        scans = []
        for code in codes:
            copy_pk = _single_copy_pk(copies_with_code.get(code))
            scans.append(Scan(round_id=file_round.pk, code=code, copy_id=copy_pk))
        Scan.objects.bulk_create(scans, batch_size=2000)

    return len(set(codes) - copies_with_code.keys())


def remove_file(stocktake: Stocktake, round_pk: int) -> None:
    """Deletes the round that a file has made, with its scans."""
    with while_open(stocktake):
        Round.objects.filter(stocktake=stocktake, pk=round_pk).exclude(file_name="").delete()


def discard(stocktake: Stocktake) -> bool:
    """Deletes the stocktake if it has no scan. Returns whether it did."""
    with while_open(stocktake):
        if scans_of(stocktake).exists():
            return False
        stocktake.delete()
        return True


def latest_answers(stocktake: Stocktake, digest: str) -> list[ScanAnswer]:
    """Returns the answers to the last scans of a round, the newest first."""
    scans = list(scans_of(stocktake).filter(round__digest=digest).order_by("-pk")[:_ANSWERS_SHOWN])
    copies_with_code = find_scanned_copies(stocktake, {scan.code: scan.copy_id for scan in scans})

    with_same_codes = scans_of(stocktake).filter(code__in=[scan.code for scan in scans])
    first_pk_by_code = dict(with_same_codes.values_list("code").annotate(Min("pk")))

    answers = []
    for scan in scans:
        copies = copies_with_code.get(scan.code, [])
        outcomes = judge_scan(stocktake, scan.code, copies)
        is_repeat = scan.pk > first_pk_by_code.get(scan.code, scan.pk)
        answers.append(ScanAnswer(scan, copies, outcomes, is_repeat))
    return answers
