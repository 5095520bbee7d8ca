"""The two ends of a schedule: cataloguers who change things at random, and a recipient who believes every file."""

import random
from contextlib import suppress

from exports.delivery.encryption import encrypt
from holdings.catalogue import copies, merging, records, restoring
from holdings.models import Copy, Library, Record
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.record import Zone
from holdings.writing import writing
from tests.support.samples import OTHER, RCR, read_by_pymarc, record
from tests.support.sftp_server import ACCOUNT, PASSWORD


def shelved(key, shelfmark="A", site="Bourg", loan="u"):
    return [Zone.build("930", "  ", [("5", str(key)), ("b", key.rcr), ("c", site), ("a", shelfmark), ("j", loan)])]


def work(n, count=2):
    places = (f"930 ## $5{RCR}:C{n}.{k}$b{RCR}$cBourg$aCote {n}.{k}$ju" for k in range(count))
    return record(f"R{n}", f"010 ## $a978200{n:07}", *places, title=f"Titre {n}")


def by_sftp(server):
    fields = {"transport": "sftp", "host": "127.0.0.1", "port": server.port, "username": ACCOUNT, "folder": ""}
    return fields | {"host_key": server.fingerprints[0], "sealed_password": encrypt(PASSWORD)}


class Cataloguers:
    """They work on these records. A copy that is shelved at “Cave”, or moved to OTHER, leaves the tests' filter."""

    def __init__(self, user, pks, seed):
        self._user, self._pks, self._random, self.count = user, pks, random.Random(seed), 0
        self._libraries = [Library.objects.get_or_create(rcr=rcr)[0] for rcr in (RCR, RCR, RCR, OTHER)]

    def act(self):
        deeds = [self._edit] * 3 + [self._add, self._move, self._delete, self._restore, self._restore, self._spoil]
        deeds += [self._retitle, self._merge, self._restore_record]
        self.count += 1
        with suppress(RefusalError):
            self._random.choice(deeds)()

    def _record(self):
        return Record.objects.get(pk=self._random.choice(self._pks))

    def _copy(self):
        return self._random.choice(Copy.objects.filter(record__in=self._pks).order_by("pk"))

    def _zones(self, key):
        site = self._random.choice(["Bourg", "Bourg", "Bourg", "Cave"])
        return shelved(key, self._random.choice(["A", "B", "A (C0.0)", f"N {self.count}"]), site)

    def _edit(self):
        if not (copy := self._copy()).is_deleted:
            copies.edit_copy(self._user, copy.pk, copy.version, self._zones(copy.key))

    def _spoil(self):
        """As only an import can."""
        if not (copy := self._copy()).is_deleted:
            with writing(user=self._user) as writer:
                writer.save_copy(copy, shelved(copy.key, copy.shelfmark, loan="?"), as_it_was=True)

    def _add(self):
        key = CopyKey(RCR, f"N{self.count}.")
        copies.add_copies(self._user, self._record(), self._libraries[0], [CopyZones(key, self._zones(key))])

    def _move(self):
        copy, target, library = self._copy(), self._record().survivor(), self._random.choice(self._libraries)
        key = copies.key_after_move(copy, target, library)
        copies.move_copy(self._user, copy.pk, copy.version, target, library, CopyZones(key, self._zones(key)))

    def _delete(self):
        copy = self._copy()
        copies.delete_copy(self._user, copy.pk, copy.version)

    def _restore(self):
        copy = self._copy()
        restoring.restore_copy(self._user, copy.pk, copy.version, self._random.randint(1, copy.version))

    def _retitle(self):
        found = self._record()
        zones = [zone.with_value("a", f"Autre {self.count}") if zone.tag == "200" else zone for zone in found.zones]
        records.edit_record(self._user, found.pk, found.version, found.description._replace(zones=zones))

    def _merge(self):
        merging.merge_records(self._user, self._record(), self._record(), lambda message: None)

    def _restore_record(self):
        found = self._record()
        restoring.restore_record(self._user, found.pk, found.version, self._random.randint(1, found.version))


class Recipient:
    """If it is strict, each 919 and leader/05 must be true of what it holds."""

    def __init__(self, *files, is_strict=True):
        self.copies, self._is_strict = {}, is_strict
        for data in files:
            self.load(data)

    def load(self, data):
        for found in read_by_pymarc(data):
            number, title = found["001"].data, found["200"]["a"]
            for zone in found.get_fields("919"):
                name, status = (number, zone["5"]), zone["c"]
                assert not self._is_strict or (name in self.copies) == (status != "n"), (name, status)
                own = [str(field) for field in found.get_fields("930") if field["5"] == zone["5"]]
                self.copies[name] = (title, own)
                if status == "d":
                    del self.copies[name]
            if self._is_strict:
                assert (found.leader[5] == "d") == all(held != number for held, _ in self.copies)


def fresh_export(shelves, profile):
    return Recipient(shelves.export(profile, libraries=(RCR,), locations=("Bourg",)), is_strict=False).copies


def assert_alike(received, fresh, held_back):
    """A copy that is held back stays at the destination as it was last sent, and is in no fresh export."""
    assert {name: received.get(name) for name in fresh} == fresh
    assert {number for number, _ in received.keys() - fresh.keys()} <= held_back


def repair_all(user):
    for copy in Copy.objects.live().filter(is_held_back=True):
        copies.edit_copy(user, copy.pk, copy.version, shelved(copy.key, copy.shelfmark))
