"""Importance sampling: frames that are drawn where errors are, each with a weight."""

from ..codewords.codes import BlockCode
from ..design import Design
from ..design.own_code import cache_by_design
from ..schemes.checks import is_own
from ..support.errors import Refusal
from .fades import Fades
from .law import Sampler, Weighted
from .rivals import Rivals, too_large

__all__ = ["Sampler", "Weighted", "sampler", "why_not"]
_GAINS = 64


def _is_block(design: Design) -> bool:
    code = design.link.inner_code
    return isinstance(code, BlockCode) and not too_large(design, code)


def why_not(design: Design) -> str | None:
    """Why this design cannot be sampled so. None if it can."""
    channel, frame = design.channel, design.link.frame
    if design.code:
        return "a codeword of [code] spans many draws of the channel"
    if design.radio:
        return "a burst of [radio] has many frames on one draw of the channel"
    if design.waveform:
        return "a frame of [waveform] has many blocks on one draw of the channel"
    if frame.users > 1:
        return "its weights would not give each user's BER"
    if not design.link.knows_gains:
        return "it needs a receiver that knows the gains exactly"
    if channel.drifts or (design.link.gains_shape[0] > 1 and not channel.redrawn_each_slot(frame)):
        return f"the gains of {channel.name!r} move within a frame"
    law = None if is_own(channel) or frame.tx_indices > 1024 else channel.statistics(frame)
    if law is None or not law.gaussian or law.mean:
        return "it needs Rayleigh fading with independent taps, from up to 1,024 transmit indices"
    if _is_block(design):
        if design.link.detector.optimal:
            return None
        if not isinstance(code := design.link.inner_code, BlockCode) or not code.large:
            return f"it aims at the errors of ML, and {design.link.detector.name!r} makes others"
    draws, taps, tx, _ = design.link.gains_shape
    if draws * taps * tx > _GAINS or draws > 1:
        return f"{design.scheme.name} has too many words here, and too many gains to aim at fades"
    return None


@cache_by_design(4)
def sampler(design: Design) -> Sampler:
    """Raises a `Refusal` for a design that it cannot serve."""
    if why := why_not(design):
        raise Refusal("sampling = 'importance'", why, "use plain sampling")
    return Rivals(design) if _is_block(design) and design.link.detector.optimal else Fades(design)
