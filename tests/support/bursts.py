"""Designs with [radio], and a channel for their recordings that shares no code with ours."""

import numpy as np

import indexmod as im

# Few antennas and a short burst, so that its cores compile and run quickly.
SMALL = {"scheme.tx_antennas": 2, "channel.rx_antennas": 1, "radio.burst_bytes": 250}


def with_radio(name, keys=()):
    return im.load(name, {"radio": {}} | dict(keys))


def sent_samples(design, data, folder, **options):
    """(transmit indices, samples)"""
    (folder / "sent.bin").write_bytes(data)
    sent = im.transmit(design, folder / "sent.bin", folder, progress=False, **options)
    samples = np.fromfile(folder / "antennas.sigmf-data", "<c8")
    return samples.reshape(sent.samples, -1).T


def heard(design, sent, snr_db=30.0, delay=100.0, offset=0.0, ppm=0.0, seed=0):
    """Through one draw of taps a slot apart, and a sinc interpolator: (rx, samples)."""
    rng, size = np.random.default_rng(seed), design.burst.radio.samples_per_slot
    rx, taps = design.channel.rx_antennas, design.burst.taps
    mixed = np.zeros((rx, sent.shape[1] + taps * size), complex)
    for tap in range(taps):
        # A matrix of whole rank and even gains, so that no test hangs on a lucky draw.
        turns = np.outer(np.arange(rx), np.arange(len(sent))) / max(rx, len(sent))
        sizes = 1 + (0.7 * (np.arange(len(sent)) % 2) if rx == 1 else 0)
        gains = sizes * np.exp(
            2j * np.pi * (turns + rng.random((rx, 1)) + 0.04 * rng.random(len(sent)))
        )
        mixed[:, tap * size :][:, : sent.shape[1]] += 0.3**tap * gains @ sent
    times = np.arange(int(mixed.shape[1] * 1.001 + delay) + 50)
    places, padded = (times - delay) * (1 + ppm * 1e-6), np.pad(mixed, ((0, 0), (1, 1)))
    found = np.zeros((rx, len(times)), complex)
    for near in np.floor(places).astype(int) + np.arange(-11, 13)[:, None]:
        weight = np.sinc(places - near) * np.sinc((places - near) / 12)
        found += weight * padded[:, (near + 1).clip(0, padded.shape[1] - 1)]
    noise = rng.normal(size=(*found.shape, 2)) @ [1, 1j] * 10 ** (-snr_db / 20) / np.sqrt(2)
    return found * np.exp(2j * np.pi * offset * times) + noise


def received(design, samples, folder, **options):
    samples.T.astype("<c8").tofile(folder / "heard.cf32")
    options = {"plot": False, "progress": False} | options
    return im.receive(design, folder / "heard.cf32", folder, **options)
