import pytest

from exports import tasks
from exports.models import Schedule
from exports.schedules.starting import start
from holdings.catalogue.copies import delete_copy, edit_copy
from holdings.models import Copy
from tests.support.samples import read_by_pymarc
from tests.support.schedules import shelved


class Sender:
    """A schedule that delivers to a folder, whose recipient takes the files away."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        where = {"transport": "folder", "folder": str(folder), "time_zone": "Europe/Paris"}
        self.schedule = Schedule.objects.create(name="CCFr", language="en", is_incremental=True, **where)

    def set(self, **values):
        Schedule.objects.filter(pk=self.schedule.pk).update(**values)
        self.schedule.refresh_from_db()

    def run(self, **options):
        self.schedule.refresh_from_db()
        return self.resume(start(self.schedule, **options))

    def resume(self, run):
        type(run).objects.filter(pk=run.pk).update(retry_at=None)
        tasks.run_export(run.pk)
        self.last = type(run).objects.get(pk=run.pk)
        return self.last

    def take(self):
        return b"".join(self.take_each())

    def take_each(self):
        files = [path for path in sorted(self.folder.iterdir()) if not path.name.startswith(".")]
        data = [path.read_bytes() for path in files]
        for path in files:
            path.unlink()
        return data

    def news(self, **options):
        """A run's records, each as “R1 c: C1 n, C2 d”."""
        assert self.run(**options).status == "done", self.last.failure
        return [
            f"{found['001'].data} {found.leader[5]}: "
            + ", ".join(sorted(f"{zone['5'].partition(':')[2]} {zone['c']}" for zone in found.get_fields("919")))
            for found in read_by_pymarc(self.take())
        ]


class Desk:
    def __init__(self, user):
        self._user = user

    def edit(self, identifier, **values):
        copy = Copy.objects.live().get(identifier=identifier)
        return edit_copy(self._user, copy.pk, copy.version, shelved(copy.key, **values))

    def delete(self, identifier):
        copy = Copy.objects.live().get(identifier=identifier)
        return delete_copy(self._user, copy.pk, copy.version)


@pytest.fixture
def sender(db, tmp_path):
    return Sender(tmp_path / "destination")


@pytest.fixture
def desk(administrator):
    return Desk(administrator)
