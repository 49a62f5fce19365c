"""`Idempotency-Key`: a creation that is sent again gets its first answer, and creates nothing."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from cryptography.fernet import InvalidToken
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from lims.core.ciphers import cipher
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
            # An answer may hold a secret, such as an invitation's link.
            answer = JSONRenderer().render([response.data, response.get("Location")])
            kept.status, kept.body = response.status_code, cipher(HEADER).encrypt(answer).decode()
            kept.save()
            return response
    if kept.fingerprint != fingerprint:
        raise Refused(_("This Idempotency-Key was used for a different request."))
    try:
        data, location = json.loads(cipher(HEADER).decrypt(kept.body))
    except InvalidToken:
        raise Refused(_("This request was carried out, but its answer can no longer be read.")) from None
    headers = {"Idempotent-Replay": "true"} | ({"Location": location} if location else {})
    return Response(data, kept.status, headers=headers)


def _fingerprint(request: Any) -> str:
    # A password must not be kept under a quick hash.
    sent = request.data.lists() if hasattr(request.data, "lists") else request.data.items()
    body = {key: value for key, value in sent if "password" not in key}
    digest = hashlib.sha256(json.dumps([request.path, body], sort_keys=True, default=str).encode())
    for upload in request.FILES.values():
        digest.update(upload.read())
        upload.seek(0)
    return digest.hexdigest()
