"""Counting requests by the minute."""

import logging
import time
from typing import Any

from django.conf import settings
from django.core.cache import cache
from redis import RedisError

logger = logging.getLogger(__name__)


def client_address(request: Any) -> str:
    """The client's address. A forwarding header is believed only as far as our own proxies wrote it."""
    hops = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
    if settings.PROXIES and len(hops) >= settings.PROXIES and hops[-settings.PROXIES].strip():
        return str(hops[-settings.PROXIES].strip())
    return str(request.META.get("REMOTE_ADDR", ""))


def seconds_to_wait(key: str, per_minute: int) -> int:
    """Count one request under `key`. Zero if it is within the limit."""
    minute, second = divmod(int(time.time()), 60)
    name = f"rate:{key}:{minute}"
    try:
        count = 1 if cache.add(name, 1, 120) else cache.incr(name)
    except (RedisError, ValueError):
        # The bench must go on working while Redis restarts.
        logger.warning("The request counter is not available")
        return 0
    return 60 - second if count > per_minute else 0
