"""The members of `Design` that exist only for programs and results of earlier releases."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..channels import Channel, Jakes, Multipath, Rayleigh
from ..link import Link
from ..support.options import Fixed, Hardware

Tables = dict[str, dict[str, Any]]


def _of_link(name: str) -> Any:
    """A property that gives the link's member of this name."""
    return property(lambda design: getattr(design.link, name), doc=getattr(Link, name).__doc__)


class ReleasedMembers:
    """Aliases of what is now in `Design.link`."""

    if TYPE_CHECKING:

        @cached_property
        def link(self) -> Link: ...

    bits = _of_link("bits")
    burst = _of_link("burst")
    bus_bits = _of_link("bus_bits")
    datapath = _of_link("datapath")
    detector = _of_link("detector")
    ebn0_offset_db = _of_link("ebn0_offset_db")
    frame_work = _of_link("frame_work")
    gain_db = _of_link("gain_db")
    has_detector_core = _of_link("has_detector_core")
    inner_code = _of_link("inner_code")
    knows_gains = _of_link("knows_gains")
    modem = _of_link("modem")
    prefix = _of_link("prefix")
    signal_work = _of_link("signal_work")
    soft = _of_link("soft")
    span = _of_link("span")
    takes_gains = _of_link("takes_gains")
    takes_noise = _of_link("takes_noise")
    why_no_hardware = _of_link("why_no_hardware")

    @property
    def host_decodes(self) -> bool:
        """Whether it has a code that is no part of its cores."""
        return bool(self.link.host_stages)

    @cached_property
    def uncoded(self) -> Any:
        """The same design without its code, and with hard decisions."""
        return self.link.without("code", "llr").design

    @property
    def on_chip(self) -> Any:
        """The design whose frames the cores take and give."""
        return self.link.on_fpga.design

    @cached_property
    def framewise(self: Any) -> Any:
        """The design inside [radio], on a channel that a design file can name."""
        inner = self.link.at_detector.design
        if inner is self:
            return self
        rx = inner.channel.rx_antennas
        channel: Channel = Rayleigh(rx_antennas=rx)
        if inner.link.prefix:
            channel = Multipath(rx_antennas=rx, power_profile=inner.channel.profile)
        elif inner.channel.interpolated(inner.link.frame):
            channel = Jakes(rx_antennas=rx, doppler=1e-3)
        return replace(inner, channel=channel)

    def refuse_radio(self, what: str, remedy: str = "") -> None:
        """Refuse a design with [radio] in the name of `what`, which works on bare frames."""
        self.link.require_frames(what, remedy)

    def warn_of_detector(self) -> None:
        """Warn, once, if the detector is known to do badly here, or if keys have no effect."""
        self.link.warn()

    def check_energy(self) -> None:
        """Warn, once, if a user's scheme does not send the energy that it declares."""
        self.link.check_energy()


def identity(design: Any, portable: bool) -> Tables:
    """The tables that decide a design's digest, and which stored runs are its own.

    A scheme that was released without cores keeps its digest: its default word lengths and
    parallelism are left out.
    """
    tables = design.complete.tables(portable)
    if design.scheme.words_in_digest or design.link.soft or design.radio:
        return tables
    later = "fixed", "hardware"
    plain = replace(design, fixed=Fixed(), hardware=Hardware()).complete.tables()
    if all(tables.get(section) == plain.get(section) for section in later):
        return {section: table for section, table in tables.items() if section not in later}
    return tables
