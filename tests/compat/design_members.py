"""Records the views of some designs. Run it with release 2 on the path to write the file."""

import json
from pathlib import Path

import indexmod as im

RECORD = Path(__file__).with_name("release_2") / "design_members.json"
CASES = {
    "plain": ("sm", {}),
    "llr": ("sm", {"receiver.output": "llr"}),
    "convolutional": ("k7-sm", {}),
    "ldpc": ("ldpc-sm", {}),
    "radio": ("sm", {"radio": {}}),
    "radio, coded": ("k7-sm", {"radio": {}}),
    "radio, ldpc": ("ldpc-sm", {"radio": {}}),
    "radio, long frames": ("tcsm", {"radio": {}}),
    "radio, fast fading": ("prpp", {"radio": {}}),
    "radio, multipath": ("stim", {"radio": {}}),
}


def facts(design):
    found = {
        "digest": design.digest,
        "complete": design.complete.to_toml(),
        "uncoded": design.uncoded.digest,
        "framewise": design.framewise.digest,
        "on_chip": design.framewise.on_chip.digest,
        "host_decodes": design.host_decodes,
        "has_hardware": design.why_no_hardware is None,
        "sizes": [design.bits, design.span, design.prefix, design.signal_work],
    }
    if found["has_hardware"]:
        found["cores"] = list(design.datapath.cores())
    if design.radio:
        found["burst"] = [design.burst.samples, design.burst.payload_bytes]
    return found


def recorded():
    return json.loads(RECORD.read_text("utf-8"))


if __name__ == "__main__":
    values = {name: facts(im.load(*case)) for name, case in CASES.items()}
    RECORD.write_text(json.dumps(values, indent=1) + "\n", "utf-8")
