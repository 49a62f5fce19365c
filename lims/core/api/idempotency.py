"""`Idempotency-Key`: a creation that is sent again gets its first answer, and creates nothing."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from lims.core.errors import Refused
from lims.core.models import IdempotencyKey

HEADER = "Idempotency-Key"
PARAMETER = OpenApiParameter(
    HEADER,
    str,
    OpenApiParameter.HEADER,
    description="Any text of up to 200 characters, unique to this creation.",
)


def once(request: Any, create: Callable[[], Response]) -> Response:
    if not (key := request.headers.get(HEADER)):
        return create()
    if len(key) > 200 or not key.isprintable():
        raise ValidationError({HEADER: _("Use at most 200 printable characters.")})
    fingerprint = _fingerprint(request)
    with transaction.atomic():
        # A twin that arrives meanwhile waits at the unique index until this transaction ends.
        kept, is_new = IdempotencyKey.objects.get_or_create(
            user=request.user, key=key, defaults={"fingerprint": fingerprint}
        )
        if is_new:
            response = create()
            kept.status, kept.body = response.status_code, JSONRenderer().render(response.data).decode()
            kept.save()
            return response
    if kept.fingerprint != fingerprint:
        raise Refused(_("This Idempotency-Key was used for a different request."))
    return Response(json.loads(kept.body), kept.status, headers={"Idempotent-Replay": "true"})


def _fingerprint(request: Any) -> str:
    # A password must not be kept under a quick hash.
    body = {key: value for key, value in request.data.items() if "password" not in key}
    digest = hashlib.sha256(json.dumps([request.path, body], sort_keys=True, default=str).encode())
    for upload in request.FILES.values():
        digest.update(upload.read())
        upload.seek(0)
    return digest.hexdigest()
