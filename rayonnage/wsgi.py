"""The WSGI application, for `rayonnage serve` or any other server."""

import os

from django.core.wsgi import get_wsgi_application

import rayonnage.celery  # noqa: F401  The pages queue their tasks through this application.

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rayonnage.settings")
application = get_wsgi_application()
