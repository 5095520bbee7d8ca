"""Writes and reads the archive of a backup: a ZIP file whose manifest lists every other member with its checksum."""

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
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.utils import timezone

from holdings.error_causes import cause_of
from holdings.unimarc.messages import Message, RefusalError
from rayonnage.home import JOB_FOLDERS, SECRET_FILE, sync_folder

FORMAT = "rayonnage-backup"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"

# An archive has a temporary name while it is being written.
PARTIAL_PREFIX = ".rayonnage-"
PARTIAL_SUFFIX = ".partial"

BLOCK_SIZE = 1024 * 1024

# A member is the secret key, a table, or a file inside one of the jobs' folders. No part of its path may be "." or
# "..", nor hold what the system takes for a separator: so nothing is ever unpacked outside the data folder.
_NAME_CHARACTER = r"[^/\0]" if os.name == "posix" else r"[^/\\:\0]"
_PATH_PART = rf"/(?!\.\.?(/|$)){_NAME_CHARACTER}+"
_JOB_FILE = rf"({'|'.join(JOB_FOLDERS)})({_PATH_PART})+"
_TABLE_FILE = r"tables/\w+\.\w+\.jsonl"
_MEMBER_NAME = re.compile(f"{SECRET_FILE}|{_TABLE_FILE}|{_JOB_FILE}")

# What zipfile and json raise on bytes that are not what they expect.
_DAMAGE_ERRORS = (BadZipFile, zlib.error, EOFError, ValueError, LookupError, TypeError, AttributeError, RuntimeError)


@dataclass
class ArchivedTable:
    """What the manifest says of one table. Its fields are keys of the manifest."""

    columns: list[str]
    rows: int = 0
    # The highest primary key ever given to one of its rows.
    counter: int = 0


@dataclass
class Manifest:
    """The content of manifest.json. Its fields are the keys of that file."""

    format: str = FORMAT
    version: int = FORMAT_VERSION
    release: str = field(default_factory=lambda: version("rayonnage"))
    made_at: str = field(default_factory=lambda: timezone.localtime().isoformat(timespec="seconds"))
    migrations: list[str] = field(default_factory=list)
    # By the label of their model, such as `holdings.copy`.
    tables: dict[str, ArchivedTable] = field(default_factory=dict)
    # By the name of each member.
    sha256: dict[str, str] = field(default_factory=dict)

    def summary(self) -> Message:
        row_counts = {label: table.rows for label, table in self.tables.items()}
        day_and_minute = self.made_at[:16].replace("T", " ")
        return Message(
            "Backup of %(date)s. Records: %(records)s. Copies: %(copies)s. Accounts: %(accounts)s.",
            date=day_and_minute,
            records=row_counts.get("holdings.record", 0),
            copies=row_counts.get("holdings.copy", 0),
            accounts=row_counts.get("holdings.user", 0),
        )


@dataclass
class Archive:
    """An open archive, as `writing` or `reading` gives it."""

    path: Path
    zip: ZipFile
    manifest: Manifest

    def add(self, name: str, blocks: Iterable[bytes]) -> None:
        """Writes a member, and notes its checksum in the manifest."""
        digest = hashlib.sha256()
        with self.zip.open(name, "w", force_zip64=True) as member:
            for block in blocks:
                digest.update(block)
                member.write(block)
        self.manifest.sha256[name] = digest.hexdigest()


def table_member(label: str) -> str:
    """Returns the name of the member that has the rows of this model."""
    return f"tables/{label}.jsonl"


def damaged_error(path: Path, member: str) -> RefusalError:
    return RefusalError(Message("The backup %(file)s is damaged, at %(place)s. Use another.", file=path, place=member))


def too_new_error(path: Path, release: str) -> RefusalError:
    message = Message(
        "%(file)s comes from a newer Rayonnage (%(release)s). Install that release or a later one to restore it.",
        file=path,
        release=release,
    )
    return RefusalError(message)


@contextmanager
def writing(path: Path) -> Iterator[Archive]:
    """Opens a new archive. Its file takes the name `path` only once it is on the disk, and has been read back."""
    # `mkstemp` makes a file for its owner alone.
    descriptor, partial_name = tempfile.mkstemp(suffix=PARTIAL_SUFFIX, prefix=PARTIAL_PREFIX, dir=path.parent)
    partial_path = Path(partial_name)
    try:
        with os.fdopen(descriptor, "wb") as stream:
            with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=3) as zip_file:
                archive = Archive(path, zip_file, Manifest())
                yield archive
                zip_file.writestr(MANIFEST, json.dumps(asdict(archive.manifest), indent=1))
            stream.flush()
            os.fsync(descriptor)

        with reading(partial_path):
            pass  # Opening it checks every byte.

        partial_path.replace(path)
        sync_folder(path.parent)
    finally:
        partial_path.unlink(missing_ok=True)


@contextmanager
def reading(path: Path) -> Iterator[Archive]:
    """Opens an archive, and checks every byte of it before the block begins. Raises RefusalError if it is unfit."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise RefusalError(Message("%(file)s cannot be opened: %(cause)s.", file=path, cause=cause_of(error))) from None

    with stream:
        archive = _open_archive(path, stream)
        _check_members(archive)
        yield archive


def _open_archive(path: Path, stream: IO[bytes]) -> Archive:
    try:
        zip_file = ZipFile(stream)
        manifest_json = json.loads(zip_file.read(MANIFEST))
        is_backup = manifest_json["format"] == FORMAT
    except (*_DAMAGE_ERRORS, OSError):
        is_backup = False

    if not is_backup:
        raise RefusalError(Message("%(file)s is not a backup of Rayonnage, or is not whole.", file=path))
    return Archive(path, zip_file, _parse_manifest(path, manifest_json))


def _parse_manifest(path: Path, data: dict[str, Any]) -> Manifest:
    """Makes a Manifest from its JSON. Each value is converted, so that one of a wrong type is refused here."""
    try:
        if data["version"] > FORMAT_VERSION or _is_later_release(data["release"]):
            raise too_new_error(path, data["release"])

        tables = {}
        for label, table in data["tables"].items():
            tables[label] = ArchivedTable(list(table["columns"]), int(table["rows"]), int(table["counter"]))

        return Manifest(
            version=data["version"],
            release=data["release"],
            made_at=str(data["made_at"]),
            migrations=[str(name) for name in data["migrations"]],
            tables=tables,
            sha256=dict(data["sha256"].items()),
        )
    except _DAMAGE_ERRORS:
        raise damaged_error(path, MANIFEST) from None


def _is_later_release(release: str) -> bool:
    return _release_numbers(release) > _release_numbers(version("rayonnage"))


def _release_numbers(release: str) -> list[int]:
    """Returns the first three numbers of a release: [0, 2, 0] for "0.2.0rc1"."""
    return [int(number) for number in re.findall(r"\d+", release)[:3]]


def _check_members(archive: Archive) -> None:
    """Raises RefusalError if a member is missing, is not listed, has changed, or has a name that no backup uses."""
    names = set(archive.zip.namelist())
    names.update(archive.manifest.sha256)
    names.add(SECRET_FILE)
    names.update(table_member(label) for label in archive.manifest.tables)
    names.discard(MANIFEST)

    for name in sorted(names):
        if not _matches_checksum(archive, name) or not _MEMBER_NAME.fullmatch(name):
            raise damaged_error(archive.path, name)


def _matches_checksum(archive: Archive, name: str) -> bool:
    try:
        with archive.zip.open(name) as member:
            checksum: str = hashlib.file_digest(member, "sha256").hexdigest()  # type: ignore[call-overload]
        return checksum == archive.manifest.sha256[name]
    except (*_DAMAGE_ERRORS, OSError):
        return False
