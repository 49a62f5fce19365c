"""The agent's time, which a simulated bench speeds up."""

import time


class Clock:
    """Seconds since it was made. Setting the PC's calendar does not move it."""

    speed = 1.0

    def __init__(self) -> None:
        self._start = time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self._start

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0))


class SimulatedClock(Clock):
    """Moves only while it sleeps, so that a busy computer slows a simulation without changing it."""

    def __init__(self, speed: float) -> None:
        self.speed, self._now, self._due = speed, 0.0, time.monotonic()

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        self._now += max(seconds, 0)
        real = time.monotonic()
        self._due = max(self._due, real - 0.1) + max(seconds, 0) / self.speed
        if self._due - real > 0.005:
            time.sleep(self._due - real)
