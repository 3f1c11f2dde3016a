"""Where a transient peaks and where it crosses a level, however long it lasts.

Time is halved again and again. A stretch whose bounds show that it cannot matter is skipped,
and a short one is cut at its turning points, between which the curve only rises or falls.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..errors import StateSpaceError
from .modal_expansion import Transient

__all__ = ["Search"]

# A short stretch spans this many radians of its fastest term, sampled 16 times per radian.
# In discrete time, a few thousand samples are short too: all of them are looked at.
_RADIANS = 32
_SAMPLES = 4096
_PATIENCE = 20_000


@dataclass(frozen=True)
class Search:
    """Questions about `curve`, in which differences below `floor` do not count."""

    curve: Transient
    floor: float

    def first_above(self, level: float) -> float:
        """The first time at which the curve reaches `level`; infinite if it never does."""
        level -= self.floor
        for t, values in self._stretches(lambda _, high: high >= level, lambda start, *_: start):
            for k in np.flatnonzero(values >= level)[:1]:
                return self._switch(t[max(k - 1, 0)], t[k], lambda value: value >= level)
        return np.inf

    def last_outside(self, band: float) -> float:
        """The time from which the curve stays within ±`band`."""
        band += self.floor
        for t, values in self._stretches(
            lambda low, high: max(-low, high) > band, lambda start, *_: -start
        ):
            for k in np.flatnonzero(np.abs(values[:-1]) > band)[-1:]:
                return self._switch(t[k], t[k + 1], lambda value: abs(value) <= band)
        return 0.0

    def extreme(self, sign: int, beyond: float) -> tuple[float, float | None]:
        """How far ``sign * curve`` goes past `beyond`, and when: (0, None) if it never does."""
        best, when = beyond + self.floor, None

        def reach(low: float, high: float) -> float:
            return high if sign > 0 else -low

        def could_beat_best(low: float, high: float) -> bool:
            return reach(low, high) > best

        for t, values in self._stretches(could_beat_best, lambda _, *bounds: -reach(*bounds)):
            top = (sign * values).max()
            if top > best:
                # Of samples that are equal but for round-off, the first counts.
                tie = 1e-4 * self.floor if self.curve.discrete else 0
                best, when = top, float(t[np.argmax(sign * values >= top - tie)])
        return (0.0, None) if when is None else (float(best - beyond), when)

    def _stretches(
        self, matters: Callable[[float, float], bool], rank: Callable[..., float]
    ) -> Iterator[tuple[Array, Array]]:
        """Times and values in each short stretch that `matters`, lowest `rank` first."""

        def entry(start: float, end: float) -> tuple[float, ...]:
            low, high, speed = self.curve.bounds(start, end, self.floor)
            return rank(start, low, high), start, end, low, high, speed

        queue = [entry(0, np.ceil(self.curve.horizon()))]
        for _ in range(_PATIENCE):
            if not queue:
                return
            _, start, end, low, high, speed = heapq.heappop(queue)
            if not matters(low, high):
                continue
            middle = self._middle(start, end)
            if self.curve.discrete and end - start <= _SAMPLES:
                t = np.arange(start, end + 1)
                yield t, self.curve(t)
            elif (end - start) * speed > _RADIANS and start < middle < end:
                heapq.heappush(queue, entry(start, middle))
                heapq.heappush(queue, entry(middle, end))
            else:
                t = self._turning_points(start, end)
                yield t, self.curve(t)
        raise StateSpaceError(
            "This response rings for so many cycles that its peaks cannot all be "
            "examined. Add some damping, or plot ss.step(sys, t) over the times that matter."
        )

    def _turning_points(self, start: float, end: float) -> Array:
        t = np.linspace(start, end, 16 * _RADIANS + 1)
        if start == 0:
            # A zero that is faster than every pole makes a brief dip at the very start.
            t = np.union1d(t, t[1] * np.geomspace(1e-6, 1, 40))
        # Inflections come first, because one separates any two turning points.
        for derivative in (2, 1):
            t = np.union1d(t, self._zeros(t, derivative))
        return np.union1d(np.floor(t), np.ceil(t)) if self.curve.discrete else t

    def _zeros(self, t: Array, derivative: int) -> Array:
        positive = self.curve(t, derivative) > 0
        k = np.flatnonzero(positive[:-1] != positive[1:])
        before, after = t[k], t[k + 1]
        for _ in range(30 if k.size else 0):
            middle = (before + after) / 2
            same = (self.curve(middle, derivative) > 0) == positive[k]
            before, after = np.where(same, middle, before), np.where(same, after, middle)
        return (before + after) / 2

    def _switch(self, before: float, after: float, holds: Callable[[float], bool]) -> float:
        """The first time at which the curve satisfies `holds`, by bisection."""
        while before < (middle := self._middle(before, after)) < after:
            if holds(self.curve(np.array([middle]))[0]):
                after = middle
            else:
                before = middle
        return float(after)

    def _middle(self, start: float, end: float) -> float:
        return (start + end) // 2 if self.curve.discrete else (start + end) / 2
