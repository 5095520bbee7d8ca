"""The Django project: settings, URLs, the web server, the Celery application and the command."""
