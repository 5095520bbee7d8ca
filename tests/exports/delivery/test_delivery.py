import socket

import pytest
from django.core import mail

from exports import tasks
from exports.delivery import folders
from exports.delivery.encryption import encrypt
from exports.delivery.keys import new_encrypted_key, public_line
from exports.models import ExportRun, Schedule
from exports.runs import executing, files, ledger
from exports.schedules.starting import give_up, send_again, start
from holdings.models import User
from holdings.unimarc.formats import iso2709
from rayonnage.tasks import tick
from tests.support.samples import file, location, outcomes, read_by_pymarc, record, written
from tests.support.schedules import Recipient, by_sftp, work
from tests.support.sftp_server import PASSWORD

FIRST = ["R1 n: C1.0 n, C1.1 n", "R2 n: C2.0 n, C2.1 n"]


class KilledError(BaseException):
    """Nothing catches it, as nothing catches the death of a process."""


@pytest.fixture(autouse=True)
def _catalogue(shelves):
    shelves.load(file(work(1), work(2)))


@pytest.fixture
def remote(sender, sftp):
    sender.folder = sftp.root
    sender.set(**by_sftp(sftp))
    return sender


def after_a_death(run):
    ExportRun.objects.filter(pk=run.pk).update(heartbeat="2020-01-01T00:00Z")
    return run


class TestSftp:
    @pytest.mark.parametrize("rank", [0, 1])
    def test_any_of_the_servers_keys_can_be_pinned(self, remote, sftp, rank):
        remote.set(host_key=sftp.fingerprints[rank])
        assert remote.news() == FIRST

    @pytest.mark.parametrize("pinned", ["", "SHA256:" + "A" * 43])
    def test_a_server_with_another_key_is_told_nothing(self, remote, sftp, pinned):
        remote.set(host_key=pinned)
        assert ", ".join(sftp.fingerprints) in remote.run().failure
        assert sftp.passwords_heard == []
        assert list(sftp.root.iterdir()) == []

    def test_a_schedule_signs_in_with_its_own_key_once_the_server_has_it(self, remote, sftp):
        remote.set(sealed_password="", sealed_key=new_encrypted_key())
        assert remote.run().failure == "The server refused the password or the key of “bourg”."
        sftp.authorized_keys = public_line(remote.schedule.sealed_key)
        assert remote.resume(remote.last).status == "done"

    def test_a_password_is_in_no_log_and_not_in_the_database(self, remote, caplog):
        caplog.set_level("DEBUG", "paramiko")
        remote.set(sealed_password=encrypt("faux " + PASSWORD))
        run = remote.run()
        assert "refused the password" in run.failure
        assert PASSWORD not in f"{caplog.text} {list(Schedule.objects.values())} {run.manifest.read_text()}"

    def test_a_lost_installation_key_is_named(self, remote, settings):
        settings.SECRET_KEY = "another"
        assert "secret-key file has changed" in remote.run().failure

    @pytest.mark.parametrize("moment", ["write", "before rename", "after rename"])
    def test_a_dropped_connection_ends_in_one_whole_file(self, remote, sftp, moment):
        sftp.drop_at = [moment]
        run = remote.run()
        whole, name = run.files.get().path.read_bytes(), run.files.get().name
        assert run.is_retrying is True
        assert Schedule.objects.get().mark is None
        assert [path.read_bytes() for path in sftp.root.glob("[!.]*")] == [whole] * (moment == "after rename")
        assert remote.resume(run).status == "done"
        assert sftp.arrivals == {name: 1}
        assert [path.name for path in sftp.root.iterdir()] == [name]
        assert remote.take() == whole
        assert remote.news() == []

    def test_a_file_that_vanished_during_a_cut_is_not_sent_twice_and_its_changes_are_not_lost(self, remote, sftp):
        sftp.drop_at = ["after rename"]
        run = remote.run()
        remote.take()
        assert remote.resume(run).status == "done"
        assert remote.take() == b""
        assert remote.news() == FIRST
        assert remote.news() == []

    def test_what_a_run_that_was_given_up_left_behind_is_removed(self, remote, sftp, administrator):
        sftp.drop_at = ["write"]
        give_up(remote.run(), administrator)
        assert len(list(sftp.root.iterdir())) == 1
        assert remote.news() == FIRST
        assert list(sftp.root.iterdir()) == []

    def test_a_full_export_replaces_its_file(self, remote, desk):
        remote.set(is_incremental=False, name_pattern="fonds.{ext}")
        remote.run()
        desk.edit("C1.0", shelfmark="Nouvelle cote")
        remote.run()
        assert b"Nouvelle cote" in (remote.folder / "fonds.mrc").read_bytes()


def test_the_changes_of_a_failed_run_are_in_the_next(sender, desk, administrator):
    sender.news()
    desk.delete("C1.0")
    sender.folder.rmdir()
    give_up(sender.run(), administrator)
    sender.folder.mkdir()
    desk.edit("C2.0")
    assert sender.news() == ["R1 c: C1.0 d, C1.1 c", "R2 c: C2.0 c, C2.1 c"]


def test_a_run_given_up_half_delivered_leaves_no_ghost(sender, desk, administrator):
    sender.set(records_per_file=1, name_pattern="{run}-{part}")
    run = start(sender.schedule)
    (obstacle := sender.folder / f"{run.pk:06}-0002").write_text("someone else's")
    assert "Another file named" in sender.resume(run).failure
    assert obstacle.read_text() == "someone else's"
    obstacle.unlink()
    give_up(run, administrator)
    recipient = Recipient(sender.take(), is_strict=False)
    desk.delete("C1.0")
    sender.run()
    recipient.load(sender.take())
    assert sorted(name[-4:] for _, name in recipient.copies) == ["C1.1", "C2.0", "C2.1"]


@pytest.mark.parametrize(
    ("module", "step"),
    [
        (files, "reread"),
        (folders.LocalFolder, "put"),
        (ledger, "put_in_doubt"),
        (folders.LocalFolder, "rename"),
        (ledger, "confirm"),
    ],
)
def test_a_worker_that_dies_just_after_any_step_leaves_one_whole_file(sender, monkeypatch, module, step):
    act = getattr(module, step)

    def last_act(*args):
        act(*args)
        raise KilledError

    run = start(sender.schedule)
    with monkeypatch.context() as patched:
        patched.setattr(module, step, last_act)
        with pytest.raises(KilledError):
            tasks.run_export(run.pk)
    assert sender.resume(after_a_death(run)).status == "done"
    assert [path.read_bytes() for path in sender.folder.iterdir()] == [sender.last.files.get().path.read_bytes()]
    assert len(read_by_pymarc(sender.take())) == 2
    assert sender.news() == []


def test_a_worker_given_up_for_dead_during_its_upload_delivers_nothing(sender, monkeypatch):
    def stalled(place, source, name, put=folders.LocalFolder.put):
        monkeypatch.undo()
        sender.resume(after_a_death(run))
        assert sender.take()
        put(place, source, name)

    monkeypatch.setattr(folders.LocalFolder, "put", stalled)
    executing.execute(run := ExportRun.objects.claim(start(sender.schedule).pk), offer=None)
    assert ExportRun.objects.get().status == "done"
    assert list(sender.folder.iterdir()) == []


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-1], lambda data: b"00042" + data[5:], lambda data: data * 2, lambda data: b""]
)
def test_a_file_that_pymarc_cannot_read_back_is_not_delivered(sender, monkeypatch, damage):
    monkeypatch.setattr(iso2709, "to_bytes", lambda *args, encode=iso2709.to_bytes: damage(encode(*args)))
    assert "does not read back" in sender.run().failure
    assert sender.last.status == "failed"
    assert sender.take() == b""
    assert sender.last.home.exists() is False


def test_an_indicator_that_pymarc_refuses_holds_nothing_back(sender, shelves):
    shelves.load(record("R3", "300 é# $aNote", location(3)))
    assert "record 3: an indicator" in sender.run().remarks[0]
    assert len(outcomes(sender.take())) == 3


def test_a_file_is_not_sent_again_with_private_data_that_may_no_longer_leave(sender, administrator):
    sender.set(include_confidential=True)
    sender.news()
    sender.set(include_confidential=False)
    send_again(sender.last, administrator)
    assert "no longer lets out" in sender.resume(sender.last).failure
    assert sender.take() == b""


def test_a_file_altered_in_the_data_folder_is_not_sent_again(sender, administrator):
    sender.news()
    sender.last.files.get().path.write_bytes(written([]))
    send_again(sender.last, administrator)
    assert "altered" in sender.resume(sender.last).failure
    assert sender.take() == b""


def test_administrators_hear_of_the_first_failure_and_of_the_last(sender, administrator, settings, monkeypatch):
    settings.MAIL_IS_SET, settings.PUBLIC_URL = True, "https://rayonnage.example.org"
    User.objects.update(email="direction@example.org")
    monkeypatch.setattr(executing, "_BACK_OFF", executing._BACK_OFF[:2])
    sender.folder.rmdir()
    run, counts = start(sender.schedule), []
    for _ in range(4):
        sender.resume(run)
        counts.append(len(mail.outbox))
    assert counts == [1, 1, 2, 2]
    assert mail.outbox[0].to == ["direction@example.org"]
    assert "will be tried again" in mail.outbox[0].body
    assert f"https://rayonnage.example.org/exports/{run.pk}/" in mail.outbox[1].body


def test_a_mail_that_cannot_leave_goes_at_a_later_tick(sender, settings):
    settings.MAIL_IS_SET, working = True, settings.EMAIL_BACKEND
    with socket.create_server(("127.0.0.1", 0)) as closed:
        settings.EMAIL_HOST, settings.EMAIL_PORT = closed.getsockname()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    sender.set(recipients="a@example.org b@example.org", folder=str(sender.folder / "absent"))
    assert sender.run().is_retrying
    settings.EMAIL_BACKEND = working
    tick()
    assert [sent.to for sent in mail.outbox] == [["a@example.org", "b@example.org"]]
