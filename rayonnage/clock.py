"""The clock runs the tick itself. In the queue, ticks would wait behind long jobs and pile up."""

import logging
from typing import Any

from celery.beat import Scheduler
from django.conf import settings
from django.db import connections

from rayonnage import heartbeats
from rayonnage.tasks import tick

logger = logging.getLogger(__name__)


def step() -> float:
    """Returns the seconds to wait before the next step."""
    heartbeats.beat(heartbeats.CLOCK)
    if not (settings.EMBEDDED_WORKER or heartbeats.living_processes(heartbeats.WORKER)):
        return 1  # Each tick would queue the waiting jobs once more, for nobody.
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
    def tick(self, *args: Any, **kwargs: Any) -> float:
        return step()
