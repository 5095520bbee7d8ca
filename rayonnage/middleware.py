from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from rayonnage.status.views import health

Handler = Callable[[HttpRequest], HttpResponse]

# Bootstrap draws its arrows and ticks with data: images.
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"


def health_address(get_response: Handler) -> Handler:
    """Answers before the host name is checked or a session is read, so that any probe can ask."""
    return lambda request: health(request) if request.path in ("/health/", "/health") else get_response(request)


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware
