"""Adding scans to a stocktake, and taking them back."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils import timezone

from holdings.models import Copy, User
from holdings.stocktake.models import Round, Scan, Stocktake
from holdings.stocktake.verdicts import UNKNOWN, ScanVerdict, bearers, bearers_or_former, verdicts
from holdings.unimarc.messages import Message, RefusalError

_SHOWN = 8


class ScanAnswer(NamedTuple):
    scan: Scan
    copies: list[Copy]
    verdicts: list[ScanVerdict]
    is_repeat: bool

    @property
    def tone(self) -> str:
        """It chooses the colour, the sign and the sound."""
        if self.verdicts[0] in (ScanVerdict.FOUND, ScanVerdict.BORROWED):
            return "repeat" if self.is_repeat else "good"
        return "bad" if self.verdicts[0] in (*UNKNOWN, ScanVerdict.WITHDRAWN) else "aside"


@contextmanager
def while_open(stocktake: Stocktake) -> Iterator[None]:
    """One at a time, so that no scan slips in behind a report that is being frozen."""
    with transaction.atomic():
        if not Stocktake.objects.select_for_update().filter(pk=stocktake.pk, closed_at=None).values("pk"):
            raise RefusalError(Message("This stocktake is closed. Reopen it to change its scans."))
        yield


def scans_of(stocktake: Stocktake) -> QuerySet[Scan]:
    return Scan.objects.filter(round__stocktake=stocktake)


def live_digest(session_key: str) -> str:
    """Volunteers often share an account, and each phone must still have its own order."""
    return _digest([session_key, str(timezone.localdate())])


def _digest(texts: list[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()


def _only(copies: list[Copy] | None) -> int | None:
    return copies[0].pk if copies and len(copies) == 1 else None


def add_scan(stocktake: Stocktake, user: User, digest: str, code: str, token: str) -> None:
    copy = _only(bearers(stocktake, [code]).get(code))
    with while_open(stocktake):
        if not scans_of(stocktake).filter(token=token).exists():
            live, _ = stocktake.rounds.get_or_create(digest=digest, defaults={"user": user})
            live.scans.create(code=code, copy_id=copy, token=token)


def take_back(stocktake: Stocktake, user: User, token: str) -> None:
    with while_open(stocktake):
        scans_of(stocktake).filter(round__user=user, token=token).delete()


def add_file(stocktake: Stocktake, user: User, name: str, codes: list[str]) -> int:
    """Returns how many of the codes are unknown."""
    found = bearers(stocktake, codes)
    with while_open(stocktake):
        made, is_new = stocktake.rounds.get_or_create(digest=_digest(codes), defaults={"user": user, "file_name": name})
        if not is_new:
            raise RefusalError(
                Message("These scans are already there, from “%(file)s”. Nothing was added.", file=made.file_name)
            )
        scans = (Scan(round_id=made.pk, code=code, copy_id=_only(found.get(code))) for code in codes)
        Scan.objects.bulk_create(scans, batch_size=2000)
    return len(set(codes) - found.keys())


def remove_file(stocktake: Stocktake, pk: int) -> None:
    with while_open(stocktake):
        Round.objects.filter(stocktake=stocktake, pk=pk).exclude(file_name="").delete()


def discard(stocktake: Stocktake) -> bool:
    """Only one that has no scan."""
    with while_open(stocktake):
        return not scans_of(stocktake).exists() and bool(stocktake.delete())


def latest_answers(stocktake: Stocktake, digest: str) -> list[ScanAnswer]:
    """The newest first."""
    scans = list(scans_of(stocktake).filter(round__digest=digest).order_by("-pk")[:_SHOWN])
    found = bearers_or_former(stocktake, {scan.code: scan.copy_id for scan in scans})
    alike = scans_of(stocktake).filter(code__in=[scan.code for scan in scans])
    first = dict(alike.values_list("code").annotate(Min("pk")))
    return [
        ScanAnswer(scan, copies, verdicts(stocktake, scan.code, copies), scan.pk > first.get(scan.code, scan.pk))
        for scan in scans
        for copies in [found.get(scan.code, [])]
    ]
