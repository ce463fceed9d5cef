"""Which gains a detector's channel port takes, and when."""

from dataclasses import dataclass

import numpy as np

from ...fixed.models import DetectorModel
from ...signals import Reception
from ...support.arrays import Ints, int_range


@dataclass(frozen=True)
class Feed:
    """At each of a frame's `slots`, the port takes a word for each row of `sources`.

    A source is transmit index * rx + receive antenna, or -1 for an element that is 0.
    """

    slots: Ints
    sources: Ints

    @classmethod
    def of(cls, model: DetectorModel, gains_shape: tuple[int, int, int, int]) -> "Feed | None":
        """Found by passing gains that hold their own slot and number through the model.

        It is None if the model does more than to place gains, or to average them over time.
        """
        assert model.channel
        slots, _, indices, rx = gains_shape
        probe = int_range(slots)[:, None] + 1j * int_range(1, indices * rx + 1)
        received = Reception(probe, probe.reshape(1, *gains_shape), 0.0)
        gains = (received.held() if model.holds_channel else received).gains
        words = model.gain_words(gains).reshape(model.channel.words, -1)
        times, sources = words.real.max(axis=1), words.imag.astype(np.int64) - 1
        marked = np.unique(times)
        if len(words) % len(marked):
            return None
        groups = sources[: len(words) // len(marked)]
        wanted = marked[:, None, None] * (groups >= 0) + 1j * (groups + 1)
        regular = np.array_equal(words, wanted.reshape(words.shape))
        return cls(marked.astype(np.int64), groups) if regular else None
