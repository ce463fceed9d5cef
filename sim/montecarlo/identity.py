"""Which file in runs/ holds the counts of a design, an engine and a seed."""

import hashlib
import inspect
import json
import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.design import Design
from ...golden.design.own_code import own_fingerprint, own_parts
from ...golden.schemes.checks import is_own
from ...golden.signals import randomness
from ..engines import Engine
from ..engines.connect import SIMULATED
from .self_contained import is_self_contained

# The key under which a file holds the fingerprint of the user's code.
OWN_CODE = "own_code"
_log = logging.getLogger("indexmod")


def _source(part: object) -> bytes:
    with suppress(OSError, TypeError):
        return inspect.getsource(type(part)).encode() if is_own(part) else b""
    return b""


def _samples(design: Design) -> bytes:
    """What a user's scheme sends and a user's channel draws, for one seed."""
    scheme = design.scheme
    channel = design.channel
    rng = randomness.generator(0)
    samples = b""
    if is_own(scheme):
        sent = scheme.map(randomness.random_bits(rng, 64, scheme.frame.bits))
        samples += sent.tx_index.tobytes() + (np.round(sent.value, 6) + 0).tobytes()
    if is_own(channel):
        samples += (np.round(channel.draw(rng, 1, design.link.frame), 6) + 0).tobytes()
    return samples


def _bitstream(engine: Engine) -> bytes:
    with suppress(OSError):  # a missing bitstream is the driver's to name
        if engine.overlay not in (None, SIMULATED):
            return Path(str(engine.overlay)).read_bytes()
    return b""


def _simulates_verilog(engine: Engine) -> bool:
    return engine.name == "rtl" or engine.overlay == SIMULATED


def _verilog(design: Design) -> bytes:
    """A user's cores may be in a module that is imported only to generate them."""
    from ...hw.flow.verilog import verilog

    return "".join(verilog(design, role).text for role in design.link.datapath.cores()).encode()


def _stored(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_text("utf-8-sig")))
    return {}


def run_file(
    runs: Path, design: Design, engine: Engine, head: dict[str, Any]
) -> tuple[Path, dict[str, Any]] | None:
    """The file of the run that `head` describes, and the head to write in it.

    It is None, after a notice, if stored counts could be stale without our knowing.
    """
    stem = f"{design.digest}-{engine.name}-{head['seed']}"

    def named(code: bytes) -> Path:
        identity = json.dumps(head).encode() + code + _bitstream(engine)
        return runs / f"{stem}-{hashlib.sha256(identity).hexdigest()[:8]}.json"

    if (found := own_fingerprint(design)) is None:
        return named(b""), head
    if found.doubt:
        _log.warning(
            "counts of %s are neither reused nor stored, because a change to its code could go "
            "unseen: %s. To resume runs, import and load at the top of the file, into NumPy arrays",
            *(design.name, found.doubt),
        )
        return None
    samples = _samples(design)
    cores = _verilog(design) if _simulates_verilog(engine) else b""
    path = named(found.digest.encode() + samples + cores)
    if not path.exists():
        # Files without a fingerprint are named by the source text of the user's classes.
        parts = design.scheme, design.link.detector, design.channel
        by_source = named(b"".join(map(_source, parts)) + samples)
        if not cores and by_source.exists() and _may_continue(by_source, design, found.digest):
            path = by_source
        elif any(_differs_in_code(other, head) for other in runs.glob(f"{stem}-*.json")):
            _log.info(
                "counting %s afresh: its code or data may have changed since %s was written",
                *(design.name, runs),
            )
    return path, head | {OWN_CODE: found.digest}


def _may_continue(path: Path, design: Design, digest: str) -> bool:
    if stored := _stored(path).get(OWN_CODE):
        return bool(stored == digest)
    named_by_source = design.scheme, design.link.detector, design.channel
    return all(
        any(part is one for one in named_by_source) and is_own(part) and is_self_contained(part)
        for part in own_parts(design)
    )


def _differs_in_code(path: Path, head: dict[str, Any]) -> bool:
    stored = _stored(path)
    return all(stored.get(key) == head.get(key) for key in (*head, "sampling"))
