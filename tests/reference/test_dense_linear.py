"""`lmmse`, `amp` and the denoiser give what their equations give."""

from functools import partial

import dense_linear as dense
import numpy as np
import pytest

import indexmod as im

# A scheme, and the size, active positions, QAM order and number of its groups.
LINKS = {
    "vblast": (im.VBLAST(tx_antennas=4, modulation="16qam"), (1, 1, 16, 4)),
    "gsm": (im.GSM(tx_antennas=5, active_antennas=2, modulation="qpsk"), (5, 2, 4, 1)),
    "users": (im.SM(tx_antennas=4, modulation="16qam", users=3), (4, 1, 16, 3)),
}
DETECTORS = {"lmmse": dense.lmmse, "amp": partial(dense.amp, iterations=10)}
RX, FRAMES, N0 = 16, 40, 1.0


def normal(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("name", DETECTORS)
def test_llrs_and_bits_are_those_of_the_equations(name, link):
    scheme, shape = LINKS[link]
    words = dense.group_words(*shape)
    rng = np.random.default_rng(0)
    x = words[rng.integers(0, len(words), (FRAMES, shape[-1]))].reshape(FRAMES, -1)
    H = normal(rng, FRAMES, RX, x.shape[1])
    if name == "amp":  # ours weighs each variance by its column's power, which is then 1
        H /= np.sqrt(np.mean(abs(H) ** 2, axis=1, keepdims=True))
    y = np.einsum("frt,ft->fr", H, x) + np.sqrt(N0) * normal(rng, FRAMES, RX)
    received = im.Reception(y[:, None], H.swapaxes(1, 2)[:, None, None], N0)
    estimates = [DETECTORS[name](words, *frame, N0) for frame in zip(H, y)]

    def ours(**keys):
        receiver = im.Receiver(detector=name, **keys)
        return im.detector(im.Design(scheme, im.Rayleigh(rx_antennas=RX), receiver))(received)

    llrs = np.array([dense.llrs(words, *estimate) for estimate in estimates])
    assert ours(output="llr", llr="exact") == pytest.approx(llrs, rel=1e-3, abs=1e-3)
    assert np.array_equal(ours(), [dense.decide(words, *estimate) for estimate in estimates])


@pytest.mark.parametrize("link", ["gsm", "users"])
def test_the_denoiser_is_that_of_the_listed_words(link):
    scheme, shape = LINKS[link]
    words = dense.group_words(*shape)
    rng = np.random.default_rng(1)
    r = normal(rng, shape[0] * shape[-1]) / 2
    tau = rng.uniform(0.05, 1, len(r))
    mean, variance = dense.denoise(words, r, tau)
    # The layout's x holds each position's I and Q, before the transmitter scales them.
    scale = abs(scheme.linear_form.basis[0]).max()
    m, v = scheme.linear_form.layout.denoise(
        r.view(float)[None] / scale, tau.repeat(2)[None] / 2 / scale**2
    )
    assert scale * m[0] == pytest.approx(mean.view(float))
    assert scale**2 * v.reshape(-1, 2).sum(axis=1) == pytest.approx(variance)
