"""The defaults of [receiver], and the refusals of keys that contradict each other."""

from ..support.errors import Refusal
from ..support.options import GivenDetector, Receiver
from .stage import Described


def _check_estimation(design: Described) -> None:
    given = design.receiver
    scheme = design.scheme.name
    if not design.link.detector.needs_gains:
        if given.csi_error:
            raise Refusal("receiver.csi_error", f"{scheme} uses no gains", "remove it")
        if given.csi == "pilots":
            raise Refusal("receiver.csi = 'pilots'", f"{scheme} uses no gains", "remove it")
    if design.waveform and given.csi == "pilots" and given.interpolation:
        cause = "under [waveform], the gains between pilots follow from the channel's statistics"
        raise Refusal("receiver.interpolation", cause, "remove it")
    if given.csi in (None, "perfect"):
        return
    if given.csi != "pilots" and not design.link.frame.pilots:
        raise Refusal(
            f"receiver.csi = {given.csi!r}",
            f"{scheme} sends no pilots of its own",
            f"use 'pilots', with receiver.interpolation = {given.csi!r}",
        )
    if given.csi_error:
        raise Refusal(
            "receiver.csi_error",
            f"with csi = {given.csi!r} the error comes from the pilots",
            "remove one of the two",
        )


def complete_receiver(design: Described, **added: str) -> Receiver:
    """[receiver] with every default. `added` are those of the keys that a stage brings."""
    _check_estimation(design)
    given = design.receiver
    detector = design.link.detector
    if given.output == "bits":  # naming the default changes no digest
        given = given.without("output")
    if given.csi == "pilots" and not design.waveform:
        added["interpolation"] = "linear"
    name = given.detector if isinstance(given.detector, GivenDetector) else detector.name
    own = {key: default for key, (_, default) in detector.keys.items()}
    common = {"detector": name, "csi": "perfect", "csi_error": 0.0}
    return Receiver(**given.table() | {"detector": name}).with_defaults(
        {key: parse for key, (parse, _) in detector.keys.items()},
        **common | (own if design.waveform else design.scheme.receiver_defaults(name)) | added,
    )
