"""A broker may hold a task by its name during an upgrade, and the embedded worker chooses threads by that name."""

import threading

import pytest

from exports.tasks import run_export, run_range
from holdings.batches.tasks import run_batch
from holdings.tasks import run_import_job
from rayonnage.worker import PoolPerApplication
from tests.releases import names


def test_every_task_keeps_its_name():
    assert names.released("tasks") - names.tasks() == set()


@pytest.mark.parametrize(
    ("first", "second", "are_shared"),
    [
        pytest.param(run_export, run_import_job, False, id="an export never holds up an import"),
        pytest.param(run_export, run_batch, False, id="an export never holds up a batch"),
        pytest.param(run_export, run_range, True, id="an export shares threads with its ranges"),
        pytest.param(run_import_job, run_batch, True, id="imports and batches share threads"),
    ],
)
def test_exports_have_threads_of_their_own(first, second, are_shared, monkeypatch):
    # The threads are only counted: real ones would never end.
    started = []
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread))
    pool = PoolPerApplication()
    pool.on_start()

    pool.on_apply(print, (first.name,), {}, None, None)
    for_the_first = len(started)
    pool.on_apply(print, (second.name,), {}, None, None)

    assert (len(started) == for_the_first) == are_shared
