"""The archive: a ZIP file whose manifest lists every other member with its checksum."""

import hashlib
import json
import os
import re
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.utils import timezone

from holdings.error_causes import cause_of
from holdings.unimarc.messages import Message, RefusalError
from rayonnage.home import FOLDERS, SECRET_FILE, sync_folder

FORMAT, VERSION, MANIFEST = "rayonnage-backup", 1, "manifest.json"
PARTIAL = ".partial"
BLOCK = 1 << 20
_LETTER = r"[^/\0]" if os.name == "posix" else r"[^/\\:\0]"
_MEMBER = re.compile(rf"{SECRET_FILE}|tables/\w+\.\w+\.jsonl|({'|'.join(FOLDERS)})(/(?!\.\.?(/|$)){_LETTER}+)+")
# What zipfile and json raise on bytes that are not what they expect.
_DAMAGE = (BadZipFile, zlib.error, EOFError, ValueError, LookupError, TypeError, AttributeError, RuntimeError)


@dataclass
class ArchivedTable:
    columns: list[str]
    rows: int = 0
    # The highest number ever given to one of its rows.
    counter: int = 0


@dataclass
class Manifest:
    format: str = FORMAT
    version: int = VERSION
    release: str = field(default_factory=lambda: version("rayonnage"))
    made_at: str = field(default_factory=lambda: timezone.localtime().isoformat(timespec="seconds"))
    migrations: list[str] = field(default_factory=list)
    tables: dict[str, ArchivedTable] = field(default_factory=dict)
    sha256: dict[str, str] = field(default_factory=dict)

    def summary(self) -> Message:
        rows = {label: table.rows for label, table in self.tables.items()}
        return Message(
            "Backup of %(date)s. Records: %(records)s. Copies: %(copies)s. Accounts: %(accounts)s.",
            date=self.made_at[:16].replace("T", " "),
            records=rows.get("holdings.record", 0),
            copies=rows.get("holdings.copy", 0),
            accounts=rows.get("holdings.user", 0),
        )


@dataclass
class Archive:
    path: Path
    zip: ZipFile
    manifest: Manifest

    def add(self, name: str, blocks: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with self.zip.open(name, "w", force_zip64=True) as member:
            for block in blocks:
                digest.update(block)
                member.write(block)
        self.manifest.sha256[name] = digest.hexdigest()

    def damaged(self, place: str) -> RefusalError:
        return _damaged(self.path, place)

    def too_new(self) -> RefusalError:
        return _too_new(self.path, self.manifest.release)


def table_member(label: str) -> str:
    return f"tables/{label}.jsonl"


@contextmanager
def writing(path: Path) -> Iterator[Archive]:
    """The file takes its name once it is on the disk and has been read back."""
    handle, name = tempfile.mkstemp(PARTIAL, ".rayonnage-", path.parent)  # For its owner alone.
    try:
        with os.fdopen(handle, "wb") as stream:
            with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=3) as container:
                yield (archive := Archive(path, container, Manifest()))
                container.writestr(MANIFEST, json.dumps(asdict(archive.manifest), indent=1))
            stream.flush()
            os.fsync(handle)
        with reading(Path(name)):
            pass
        Path(name).replace(path)
        sync_folder(path.parent)
    finally:
        Path(name).unlink(missing_ok=True)


@contextmanager
def reading(path: Path) -> Iterator[Archive]:
    """Every byte has been checked when the block begins."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise RefusalError(Message("%(file)s cannot be opened: %(cause)s.", file=path, cause=cause_of(error))) from None
    with stream:
        try:
            container = ZipFile(stream)
            found = json.loads(container.read(MANIFEST))
            is_ours = found["format"] == FORMAT
        except (*_DAMAGE, OSError):
            is_ours = False
        if not is_ours:
            raise RefusalError(Message("%(file)s is not a backup of Rayonnage, or is not whole.", file=path))
        archive = Archive(path, container, _manifest(path, found))
        _check_members(archive)
        yield archive


def _manifest(path: Path, found: dict[str, Any]) -> Manifest:
    try:
        if found["version"] > VERSION or _numbers(found["release"]) > _numbers(version("rayonnage")):
            raise _too_new(path, found["release"])
        tables = {
            label: ArchivedTable(list(table["columns"]), int(table["rows"]), int(table["counter"]))
            for label, table in found["tables"].items()
        }
        migrations, sums = list(map(str, found["migrations"])), dict(found["sha256"].items())
        return Manifest(FORMAT, found["version"], found["release"], str(found["made_at"]), migrations, tables, sums)
    except _DAMAGE:
        raise _damaged(path, MANIFEST) from None


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]


def _check_members(archive: Archive) -> None:
    sums = archive.manifest.sha256
    needed = {SECRET_FILE, *map(table_member, archive.manifest.tables)}
    for name in sorted({*archive.zip.namelist(), *sums, *needed} - {MANIFEST}):
        try:
            with archive.zip.open(name) as member:
                is_sound = hashlib.file_digest(member, "sha256").hexdigest() == sums[name]  # type: ignore[call-overload]
        except (*_DAMAGE, OSError):
            is_sound = False
        if not (is_sound and _MEMBER.fullmatch(name)):
            raise archive.damaged(name)


def _damaged(path: Path, place: str) -> RefusalError:
    return RefusalError(Message("The backup %(file)s is damaged, at %(place)s. Use another.", file=path, place=place))


def _too_new(path: Path, release: str) -> RefusalError:
    return RefusalError(
        Message(
            "%(file)s comes from a newer Rayonnage (%(release)s). Install that release or a later one to restore it.",
            file=path,
            release=release,
        )
    )
