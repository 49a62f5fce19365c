"""Noticing that the server's clock has jumped. Every sweep looks."""

import time
from datetime import datetime, timedelta

from django.utils import timezone

from lims.tasks.models import ClockJump, Pulse

# The clocks of two hosts may differ by this much, and a time service may step one by less.
TOLERANCE = timedelta(minutes=5)
# Longer than a laboratory's holidays.
LONGEST_STOP = timedelta(days=21)
REPORTED_FOR = timedelta(days=30)

# The time and the uptime at this process's last look.
_last_look: tuple[datetime, float] | None = None


def _uptime() -> float:
    """Seconds that nobody can set. Linux's monotonic clock stops while the machine sleeps; this does not."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


def watch(now: datetime) -> None:
    """Compare `now` with the last sweep of any process, and with the time that has passed in this one."""
    global _last_look
    earlier, _last_look = _last_look, (now, _uptime())
    swept_at = Pulse.objects.values_list("swept_at", flat=True).first()
    # Where another process has just swept by the same clock, it has noted any jump.
    if swept_at is None or abs(now - swept_at) <= TOLERANCE:
        return
    expected = earlier[0] + timedelta(seconds=_last_look[1] - earlier[1]) if earlier else now
    if abs(now - expected) > TOLERANCE:
        ClockJump.objects.create(expected=expected, found=now)
    elif now < swept_at or now - swept_at > LONGEST_STOP:
        ClockJump.objects.create(expected=swept_at, found=now, is_certain=now < swept_at)


def recent_jumps() -> list[ClockJump]:
    """The last few, in their order. One that no sweep has noted yet is among them, unsaved."""
    now = timezone.now()
    latest = ClockJump.objects.order_by("-pk")[:3]
    jumps = [jump for jump in latest if jump.found > now - REPORTED_FOR][::-1]
    if ahead := Pulse.objects.filter(swept_at__gt=now + TOLERANCE).first():
        jumps.append(ClockJump(expected=ahead.swept_at, found=now))
    return jumps
