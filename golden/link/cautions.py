"""The warning about keys that have no effect on a design."""

from ..support.options import Fixed, Hardware
from .stage import Described, changed


def unread_keys(design: Described) -> str | None:
    """A warning of keys that only a detector core would read, where the design has none.

    They cannot be refused, because saved designs hold them at their defaults.
    """
    if not (design.fixed.table() or design.hardware.table()):
        return None
    link = design.link
    defaults = changed(design, fixed=Fixed(), hardware=Hardware()).complete
    given = [
        (part.section, name)
        for part in (design.fixed, design.hardware)
        for name, value in part.table().items()
        if value != getattr(getattr(defaults, part.section), name)
    ]
    if not given or link.has_detector_core:
        return None
    of_mapper = (
        [] if link.why_no_hardware else ["symbol_bits", "bus_bits", *design.scheme.word_keys]
    )
    if not (unread := [f"{part}.{name}" for part, name in given if name not in of_mapper]):
        return None
    return (
        f"{', '.join(unread)}: the detector {link.detector.name!r} has no core on this design, "
        f"so nothing reads {'them' if unread[1:] else 'it'}"
    )
