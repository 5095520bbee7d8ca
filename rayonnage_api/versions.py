"""A change says which version it was made from, so that it never undoes one that it has not seen."""

import re

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from holdings.models.catalogue import Versioned
from holdings.writing import StaleVersionError
from rayonnage_api.errors import ApiError
from rayonnage_api.fields import Serializer, number_field

IF_MATCH = OpenApiParameter(
    "If-Match",
    str,
    OpenApiParameter.HEADER,
    description="The `ETag` that was read, or `*` for whatever is there. Required, unless the body has `version`.",
)


class ChangeSerializer(Serializer):
    version = number_field(required=False, help_text="The version that was read. It stands in for `If-Match`.")


def etag(subject: Versioned) -> str:
    return f'"{subject.version}"'


def check_version(request: Request, subject: Versioned, version: int | None = None) -> None:
    """Refuses a change unless `If-Match`, or else `version`, names the current version.

    The operation is then given `subject.version`, and checks it again under the write lock.
    """
    if header := request.headers.get("If-Match", "").strip():
        # A proxy that compresses makes an ETag weak.
        etags = re.split(r"\s*,\s*", header.replace('W/"', '"'))
        is_current = header == "*" or etag(subject) in etags
    elif version:
        is_current = version == subject.version
    else:
        raise ApiError(428, "version-required", _("Say which version you read: send its ETag in If-Match."))

    if not is_current:
        raise StaleVersionError(subject.pk)
