"""The demo: a made-up network of libraries, loaded by the ordinary import."""

import secrets
import tempfile
from pathlib import Path

from holdings.demo.catalogue import LIBRARIES, TOWN, catalogue_text
from holdings.importing import ImportOptions, import_files
from holdings.models import ImportRun, Library, Membership, Role, User

# The user names of its two accounts.
ADMINISTRATOR = "demo"
CATALOGUER = "catalogage"


def prepare() -> str:
    """Loads the catalogue on first use. Returns the accounts' password, which is new at each start."""
    is_loaded = ImportRun.objects.exclude(finished_at=None).exists()
    if not is_loaded:
        _load_catalogue()

    password = "-".join(secrets.token_hex(2) for _ in range(3))
    _reset_account(ADMINISTRATOR, password, is_administrator=True)
    cataloguer = _reset_account(CATALOGUER, password, is_administrator=False)

    town = Library.objects.get(rcr=TOWN)
    Membership.objects.get_or_create(user=cataloguer, library=town, defaults={"role": Role.CATALOGUER})
    return password


def _reset_account(username: str, password: str, *, is_administrator: bool) -> User:
    user, _created = User.objects.update_or_create(
        username=username, defaults={"is_superuser": is_administrator, "is_active": True}
    )
    user.set_password(password)
    user.save()
    return user


def _load_catalogue() -> None:
    for rcr, name in LIBRARIES.items():
        Library.objects.update_or_create(rcr=rcr, defaults={"name": name, "is_managed": True})

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demo.txt")
        path.write_text(catalogue_text(), encoding="utf-8")
        import_files([path], ImportOptions())
