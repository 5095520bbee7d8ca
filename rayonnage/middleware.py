"""Answers health checks early, and adds a content security policy to every response."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from rayonnage.status.views import database_fault_page, health

Handler = Callable[[HttpRequest], HttpResponse]

# Bootstrap draws its arrows and ticks with data: images.
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"


def health_first(get_response: Handler) -> Handler:
    """Answers /health/, and /status/ when the database is down.

    This happens before the host name is checked, so that any probe can ask, and before a session is read.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path in ("/health/", "/health"):
            return health(request)

        if request.path == "/status/":
            fault_page = database_fault_page()
            if fault_page:
                return fault_page

        return get_response(request)

    return middleware


def content_security_policy(get_response: Handler) -> Handler:
    """Lets a page load nothing from another site, unless its view has set a policy of its own."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware
