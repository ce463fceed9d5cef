"""A small design of every scheme with a layout, with enough receive antennas for any detector."""

import indexmod as im

_STIM = {"slots": 4, "used_slots": 3}
_CHAINS = {"slots": 3, "used_slots": 2, "tx_antennas": 4, "active_antennas": 2}
_ONE_MODE = {"group": 2, "active": 1, "idle_modulation": None}
_MULTIPATH = {"channel.name": "multipath", "channel.taps": 2}
# A preset, the keys of its scheme, and other keys.
_VARIANTS = {
    "sm": ("sm", {}, {}),
    "sm-plain-8qam": ("sm", {"tx_antennas": 1, "modulation": "8qam", "frame_slots": 3}, {}),
    "sm-turned-bpsk": ("sm", {"modulation": "bpsk", "labelling": "3gpp"}, {}),
    "sm-multipath": ("sm", {"tx_antennas": 2, "frame_slots": 3}, _MULTIPATH),
    "sm-moving": ("sm", {"frame_slots": 3}, {"channel.name": "jakes", "channel.doppler": 0.1}),
    "ssk": ("ssk", {}, {}),
    "gsm": ("gsm", {"tx_antennas": 5, "frame_blocks": 2}, {}),
    "gsm-listed": ("gsm", {"patterns": [[3, 1], [0, 2], [2, 1], [0, 3]]}, {}),
    "gsm-one-listed": ("gsm", {"tx_antennas": 2, "patterns": [[1, 0]]}, {}),
    "gsm-same": ("gsm", {"same_symbol": True}, {}),
    "gssk": ("gssk", {}, {}),
    "qsm": ("qsm", {}, {}),
    "qsm-8qam": ("qsm", {"tx_antennas": 2, "modulation": "8qam", "labelling": "qammod"}, {}),
    "qsm-8psk": ("qsm", {"tx_antennas": 2, "modulation": "8psk", "labelling": "pskmod-offset"}, {}),
    "st-qsm": ("st-qsm", {"tx_antennas": 4, "modulation": "qpsk"}, {}),
    "vblast": ("vblast", {"tx_antennas": 3, "modulation": "16qam", "labelling": "3gpp"}, {}),
    "vblast-8qam": ("vblast", {"modulation": "8qam"}, {}),
    "vblast-8psk": ("vblast", {"modulation": "8psk"}, {}),
    "alamouti": ("alamouti", {"modulation": "16qam"}, {}),
    "stbc-sm": ("stbc-sm", {"data_slots": 4, "blocks": 2}, {"receiver.csi": "perfect"}),
    "stbc-sm-estimated": ("stbc-sm", {"data_slots": 4, "blocks": 2}, {}),
    "stcm": ("stcm", {"mirrors": 1, "modulation": "qpsk"}, {}),
    "ustld-stcm": ("ustld-stcm", {"mirrors": 1, "modulation": "16qam"}, {}),
    "st-mbm": ("st-mbm", {"mirrors": 1}, {}),
    "st-mbm-symbols": ("st-mbm", {"mirrors": 1, "modulation": "qpsk"}, {}),
    "prpp": ("prpp", {"block": 3}, {}),
    "pim": ("pim", {"block": 3, "precoders": 2}, {}),
    "pim-dft": ("pim", {"block": 2, "precoders": 2, "precoder": "dft"}, {}),
    "prpp-sm": ("prpp-sm", {"block": 2}, {}),
    "pim-sm": ("pim-sm", {"block": 2, "tx_antennas": 2, "precoders": 2}, {}),
    "ofdm": ("ofdm", {}, {}),
    "ofdm-im": ("ofdm-im", {"subcarriers": 16}, {}),
    "grid-im": ("grid-im", _ONE_MODE | {"tx_antennas": 2}, {}),
    "grid-im-dual": ("grid-im", {}, {}),
    "stim": ("stim", _STIM, {}),
    "stim-chains": ("stim", _CHAINS | {"modulation": "bpsk"}, {}),
    "codebook": ("codebook", {"frame_blocks": 2}, {}),
    "sm-users": ("sm", {"users": 3, "tx_antennas": 2, "frame_slots": 2}, {}),
    "sm-users-multipath": ("sm", {"users": 2, "tx_antennas": 2, "frame_slots": 2}, _MULTIPATH),
    "qsm-users": ("qsm", {"users": 2, "tx_antennas": 2, "modulation": "8qam"}, {}),
    "ofdm-im-users": ("ofdm-im", {"users": 2, "subcarriers": 8}, {}),
    "st-mbm-users": ("st-mbm", {"users": 2, "mirrors": 1}, {}),
    "codebook-users": ("codebook", {"users": 2}, {}),
}  # fmt: skip
NAMES = list(_VARIANTS)
GENERAL = ["lmmse", "ep", "amp", "kbest", "omp", "sphere"]


def design(name, detector="ml", rx=2, **receiver):
    preset, scheme, others = _VARIANTS[name]
    changes = {f"scheme.{key}": value for key, value in scheme.items()} | others
    changes |= {f"receiver.{key}": value for key, value in receiver.items()}
    return im.load(preset, changes | {"receiver.detector": detector, "channel.rx_antennas": rx})
