import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest

from holdings.unimarc import parallel


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(parallel, "_cores", lambda: 2)


def doubled(number):
    return 2 * number, os.getpid()


def doubled_only_by(pid, number):
    if os.getpid() != pid:
        os._exit(1)
    return doubled(number)


def spread(work, count):
    found = list(parallel.map_batches(work, ((str(n), n) for n in range(count))))
    assert [(kept, made) for kept, (made, _) in found] == [(str(n), 2 * n) for n in range(count)]
    return {pid for _, (_, pid) in found}


def test_long_work_goes_to_other_processes_and_comes_back_in_order():
    assert spread(doubled, 30) - {os.getpid()}


def test_short_work_starts_no_process():
    assert spread(doubled, 2) == {os.getpid()}


def test_the_work_of_a_process_that_is_killed_is_done_here():
    assert spread(partial(doubled_only_by, os.getpid()), 30) == {os.getpid()}


def test_the_work_is_done_here_where_no_process_can_start(monkeypatch):
    def refuse(processes):
        raise PermissionError

    monkeypatch.setattr(parallel, "_pool", refuse)
    assert spread(doubled, 30) == {os.getpid()}


def test_no_process_outlives_one_that_is_killed():
    program = """
import time
from holdings.unimarc import parallel
parallel._cores = lambda: 2
for kept, made in parallel.map_batches(abs, ((n, n) for n in range(30))):
    if kept == 10:
        print(flush=True)
        time.sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.send_signal(signal.SIGKILL)
        # The pipe ends when the last of them has.
        assert len(children) == 2
        assert parent.communicate(timeout=30)[0] == b""
