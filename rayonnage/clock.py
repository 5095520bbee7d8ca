"""The clock, which runs the tick at regular times.

It runs the tick itself, and does not queue it: in the queue, ticks would wait behind long jobs and pile up.
"""

import logging
from typing import Any

from celery.beat import Scheduler
from django.conf import settings
from django.db import connections

from rayonnage import heartbeats
from rayonnage.tasks import tick

logger = logging.getLogger(__name__)

_WAIT_FOR_A_WORKER_SECONDS = 1


def step() -> float:
    """Runs one tick, if there is a worker. Returns the seconds to wait before the next step."""
    heartbeats.beat(heartbeats.CLOCK)

    has_worker = settings.EMBEDDED_WORKER or heartbeats.living_processes(heartbeats.WORKER)
    if not has_worker:
        # Each tick would queue the waiting jobs once more, for nobody.
        return _WAIT_FOR_A_WORKER_SECONDS

    try:
        tick()
        heartbeats.delete_old()
    except Exception:
        logger.exception("The tick failed")
        heartbeats.beat(heartbeats.FAILED_TICK)
    else:
        heartbeats.beat(heartbeats.TICK)
    finally:
        connections.close_all()
    return float(settings.TICK_SECONDS)


class Beat(Scheduler):
    """Makes `celery beat` run the clock. Without a broker, a thread of the web server runs it: see `worker`."""

    def tick(self, *args: Any, **kwargs: Any) -> float:
        return step()
