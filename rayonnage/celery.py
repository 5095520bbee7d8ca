"""The Celery application: `celery -A rayonnage worker`, or a thread of `rayonnage serve`."""

import os

from celery import Celery, signals

from rayonnage import lifecycle

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rayonnage.settings")

app = Celery("rayonnage")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()  # For every thread, not only the one that imports this module.

app.steps["consumer"].add(lifecycle.WorkerHeartbeat)
signals.celeryd_init.connect(lifecycle.wait_until_ready)
signals.beat_init.connect(lifecycle.wait_until_ready)
