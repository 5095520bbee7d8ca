import os
import socket
import threading
from types import SimpleNamespace

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, connection

from rayonnage import addresses, clock, database, heartbeats
from rayonnage.status import checks, probes

WELL = {"ok": True, "database": True, "broker": True, "workers": True, "tick": True}


@pytest.fixture(autouse=True)
def ticks(db, monkeypatch):
    """A worker is alive, and the clock has ticked once."""
    ticked = []
    monkeypatch.setattr(clock, "tick", lambda: ticked.append(True))
    monkeypatch.setattr(clock, "connections", SimpleNamespace(close_all=lambda: None))
    monkeypatch.setattr(probes, "_TIMEOUT_SECONDS", 60)
    monkeypatch.setattr(probes, "_KEPT_SECONDS", 10**12)
    probes._probe_both.cache_clear()
    heartbeats.beat(heartbeats.WORKER)
    clock.step()
    return ticked


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def with_broker(settings, monkeypatch):
    settings.EMBEDDED_WORKER = False
    monkeypatch.setattr(probes, "_probe_broker", lambda: probes.ProbeResult.READY)


def fall_silent(settings, *kinds):
    for kind in kinds:
        os.utime(settings.HOME / "pulses" / kind / heartbeats.this_process(), (0, 0))


def fail():
    raise OperationalError("no route to db.internal")


def test_health_answers_a_stranger_under_any_host_name(client):
    response = client.get("/health/", headers={"host": "10.1.2.3:8000"})
    assert response.status_code == 200
    assert response.json() == WELL
    assert client.get("/status/", headers={"host": "10.1.2.3:8000"}).status_code == 400


def test_health_asks_the_database_once_for_many_calls(client, monkeypatch):
    asked = []
    monkeypatch.setattr(database, "is_migrated", lambda: asked.append(True) or True)
    assert [client.get("/health/").status_code for _ in range(3)] == [200] * 3
    assert len(asked) == 1


def test_health_does_not_wait_for_a_hung_database(client, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(probes, "_TIMEOUT_SECONDS", 0.01)
    monkeypatch.setattr(database, "is_migrated", lambda: released.wait(60))
    response = client.get("/health/")
    released.set()
    assert response.status_code == 503
    assert response.json()["database"] is False


def test_health_can_be_asked_about_one_part(client):
    heartbeats.clear(heartbeats.WORKER)
    assert client.get("/health/").json() == WELL | {"ok": False, "workers": False}
    assert client.get("/health/?only=database").json() == {"ok": True, "database": True}
    assert client.get("/health/?only=databse").status_code == 400


def test_the_page_is_for_administrators(visit, administrator, cataloguer):
    assert "Inside the web server" in visit(administrator, "/status/").text
    assert visit(cataloguer, "/status/").status == 403
    assert "password" in visit(None, "/status/").fields


@pytest.mark.parametrize(("is_migrated", "advice"), [(fail, "DATABASE_URL"), (lambda: False, "rayonnage migrate")])
def test_a_database_fault_is_told_without_the_database_or_its_address(
    is_migrated, advice, client, administrator, monkeypatch, django_assert_num_queries
):
    client.force_login(administrator)
    monkeypatch.setattr(database, "is_migrated", is_migrated)
    with django_assert_num_queries(0):
        response = client.get("/status/")
    assert response.status_code == 503
    assert advice in response.text
    assert "db.internal" not in response.text


def test_a_broker_fault_is_told_without_its_password(settings, closed_port, visit, administrator, caplog):
    settings.EMBEDDED_WORKER, settings.CELERY_BROKER_URL = False, f"redis://:sesame@127.0.0.1:{closed_port}/0"
    page = visit(administrator, "/status/")
    assert "Redis does not answer" in page.text
    assert str(closed_port) in caplog.text
    assert "sesame" not in page.html + caplog.text


def test_a_silent_worker_is_a_fault(with_broker, settings, visit, administrator):
    assert heartbeats.this_process() in visit(administrator, "/status/").text
    fall_silent(settings, heartbeats.WORKER)
    assert "celery -A rayonnage worker" in visit(administrator, "/status/").text


def test_a_silent_clock_is_a_fault(with_broker, settings, visit, administrator):
    fall_silent(settings, heartbeats.CLOCK, heartbeats.TICK)
    assert "celery -A rayonnage beat" in visit(administrator, "/status/").text


def test_the_clock_waits_while_there_is_no_worker(with_broker, settings, ticks, visit, administrator):
    fall_silent(settings, heartbeats.WORKER, heartbeats.TICK)
    assert clock.step() < settings.TICK_SECONDS
    assert len(ticks) == 1
    assert "The clock waits for a worker" in visit(administrator, "/status/").text


def test_a_failed_tick_is_a_fault_until_one_succeeds(settings, monkeypatch, visit, administrator):
    fall_silent(settings, heartbeats.TICK)
    with monkeypatch.context() as patch:
        patch.setattr(clock, "tick", fail)
        assert clock.step() == settings.TICK_SECONDS
    assert "The last tick failed" in visit(administrator, "/status/").text
    clock.step()
    assert "The last tick failed" not in visit(administrator, "/status/").text


@pytest.mark.django_db(transaction=True)
def test_the_clock_keeps_no_connection_between_ticks(monkeypatch):
    monkeypatch.undo()
    clock.step()
    assert connection.connection is None


def test_a_disk_nearly_full_is_a_fault(monkeypatch, visit, administrator):
    monkeypatch.setattr(checks.shutil, "disk_usage", lambda _: SimpleNamespace(free=5 * 2**20))
    text = visit(administrator, "/status/").text
    assert "5.0 MB free" in text
    assert "Make room" in text


def test_without_mail_the_page_says_what_to_set(settings, visit, administrator):
    settings.MAIL_IS_SET = False
    page = visit(administrator, "/status/")
    assert "RAYONNAGE_SMTP_URL" in page.text
    assert "address" not in page.fields


def test_a_test_message_goes_to_the_address_given(settings, visit, administrator, mailoutbox):
    settings.MAIL_IS_SET = True
    assert "accepted" in visit(administrator, "/status/").submit({"address": "a@example.org"}).text
    assert [message.to for message in mailoutbox] == [["a@example.org"]]


def test_a_test_message_that_fails_gives_the_cause(settings, closed_port, visit, administrator):
    settings.MAIL_IS_SET, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", closed_port
    assert "refused" in visit(administrator, "/status/").submit({"address": "a@example.org"}).text


@pytest.mark.parametrize("url", ["redis://:sesame/1@host/0", "redis://:123#sesame@host/0", "sesame@host"])
def test_a_wrong_address_is_refused_without_quoting_it(url, monkeypatch):
    monkeypatch.setenv("ADDRESS", url)
    with pytest.raises(ImproperlyConfigured, match="ADDRESS") as refusal:
        addresses.server_url("ADDRESS", "redis://host", "redis")
    assert "sesame" not in f"{refusal.value} {refusal.value.__context__}"
