"""The demo: a made-up network of libraries, loaded by the ordinary import."""

import secrets
import tempfile
from pathlib import Path

from holdings.demo.catalogue import LIBRARIES, TOWN, text
from holdings.importing import ImportOptions, import_files
from holdings.models import ImportRun, Library, Membership, Role, User

ADMINISTRATOR, CATALOGUER = "demo", "catalogage"


def prepare() -> str:
    """Loads the catalogue on first use. Returns the accounts' password, which is new at each start."""
    if not ImportRun.objects.exclude(finished_at=None).exists():
        _load()
    password = "-".join(secrets.token_hex(2) for _ in range(3))
    for name in (ADMINISTRATOR, CATALOGUER):
        user, _ = User.objects.update_or_create(
            username=name, defaults={"is_superuser": name == ADMINISTRATOR, "is_active": True}
        )
        user.set_password(password)
        user.save()
    town = Library.objects.get(rcr=TOWN)
    Membership.objects.get_or_create(user=user, library=town, defaults={"role": Role.CATALOGUER})
    return password


def _load() -> None:
    for rcr, name in LIBRARIES.items():
        Library.objects.update_or_create(rcr=rcr, defaults={"name": name, "is_managed": True})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demo.txt")
        path.write_text(text(), encoding="utf-8")
        import_files([path], ImportOptions())
