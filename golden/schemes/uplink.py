"""Schemes that several users may send at once, to one receiver."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ..codewords.codes import BlockCode
from ..linear.form import LinearForm
from ..signals import Frame, Transmission
from ..support import limits
from ..support.arrays import Bits, int_range
from ..support.keys import count, key, unless
from .base import Scheme


@dataclass(frozen=True, kw_only=True)
class Uplink(Scheme):
    """A scheme with a layout. It describes one user, and this class puts `users` side by side.

    Args:
        users: The transmitters of an uplink. Each has antennas and gains of its own, and an equal
            share of the energy. A frame's bits go user by user.
    """

    later_keys: ClassVar[tuple[str, ...]] = ("users",)

    users: int | None = key(unless(1, count(1, limits.USERS)), None)

    @property
    @abstractmethod
    def user_frame(self) -> Frame:
        """The frame of a user who is alone."""

    @abstractmethod
    def user_map(self, bits: Bits) -> Transmission:
        """What a user who is alone sends."""

    @property
    def user_code(self) -> BlockCode:
        """The shortest unit that a user's frame repeats."""
        send = self.user_map if self.users else self.map
        return BlockCode(self.user_frame.bits if self.users else self.frame.bits, send, whole=True)

    @property
    def user_form(self) -> LinearForm:
        """One block of a user who is alone."""
        return self._form_of_words(self.user_code, self.user_frame)

    @property
    def beyond_own_detectors(self) -> str | None:
        return f"scheme.users = {self.users}" if self.users else None

    @property
    def frame(self) -> Frame:
        one = self.user_frame
        users = self.users
        if not users:
            return one
        sizes = {name: users * getattr(one, name) for name in ("bits", "antennas", "work")}
        # Users who send alike can be told apart only by their gains.
        return replace(one, **sizes, index_bits=True, users=users)

    def map(self, bits: Bits) -> Transmission:
        return self._together(self.user_map, bits) if self.users else self.user_map(bits)

    @property
    def code(self) -> BlockCode:
        one = self.user_code
        if not self.users:
            return one
        send = partial(self._together, one.map)
        return BlockCode(self.users * one.bits, send, one.overhead, one.whole)

    @cached_property
    def linear_form(self) -> LinearForm:
        return self.user_form.for_users(self.users or 1)

    def _together(self, send: Callable[[Bits], Transmission], bits: Bits) -> Transmission:
        """Each user's chains, on that user's transmit indices."""
        users = self.users or 1
        sent = send(bits.reshape(len(bits) * users, bits.shape[1] // users))
        _, slots, chains = sent.value.shape

        def side_by_side(array: np.ndarray) -> np.ndarray:
            by_user = array.reshape(len(bits), users, slots, chains)
            return by_user.swapaxes(1, 2).reshape(len(bits), slots, users * chains)

        first = (self.user_frame.tx_indices * int_range(users)).repeat(chains)
        value = side_by_side(sent.value) / math.sqrt(users)
        return Transmission(side_by_side(sent.tx_index) + first, value)
