"""Sionna and komm, as functions of arrays. It runs in the peers' environment, without indexmod.

It answers each pickled (name, arguments) on its input with a pickled result on its output.
Every LLR here is ln P(1) / P(0).
"""

import pickle
import sys

import komm
import numpy as np
import torch
from sionna.phy import mapping, mimo
from sionna.phy.fec.ldpc import LDPCBPDecoder

METHODS = {"exact": "app", "max-log": "maxlog"}


def sionna_constellation(points):
    bits = int(np.log2(len(points)))
    return mapping.Constellation("custom", bits, points=torch.tensor(points), precision="double")


def run_mimo(detector, y, H, N0):
    covariance = np.tile(N0 * np.eye(y.shape[1], dtype=complex), (len(y), 1, 1))
    found = detector(*map(torch.tensor, (y, H, covariance)))
    return found.numpy().reshape(len(y), -1)


def sionna_lmmse(points, llr, *problems):
    options = {"constellation": sionna_constellation(points), "precision": "double"}
    return run_mimo(mimo.LinearDetector("lmmse", "bit", METHODS[llr], **options), *problems)


def sionna_ml(points, llr, y, H, N0):
    options = {"constellation": sionna_constellation(points), "precision": "double"}
    detector = mimo.MaximumLikelihoodDetector("bit", METHODS[llr], H.shape[2], **options)
    return run_mimo(detector, y, H, N0)


def sionna_kbest(points, list_size, y, H, N0):
    options = {"constellation": sionna_constellation(points), "precision": "double"}
    return run_mimo(mimo.KBestDetector("bit", H.shape[2], list_size, **options), y, H, N0)


def sionna_ep_points(bits, *problems):
    """The decided points, since this detector takes only Sionna's own labelling."""
    detector = mimo.EPDetector("symbol", bits, hard_out=True, precision="double")
    return mapping.qam(bits)[run_mimo(detector, *problems).astype(int)]


def sionna_demap(points, llr, y, N0):
    constellation = sionna_constellation(points)
    demapper = mapping.Demapper(METHODS[llr], constellation=constellation, precision="double")
    return demapper(torch.tensor(y), torch.tensor(N0, dtype=torch.float64)).numpy()


def sionna_ldpc(matrix, llrs, iterations):
    decoder = LDPCBPDecoder(matrix, num_iter=iterations)
    return decoder(torch.tensor(llrs, dtype=torch.float32)).numpy().astype(np.uint8)


def komm_modulation(name):
    """komm's Gray-labelled constellation of unit energy."""
    order = int(name[:-3])
    bits = int(np.log2(order))
    if name.endswith("psk"):
        return komm.PSKConstellation(order), komm.ReflectedLabeling(bits)
    spacing = np.sqrt(6 / (order - 1))
    return komm.QAMConstellation(order, float(spacing)), komm.ReflectedRectangularLabeling(bits)


def komm_modulate(name, bits):
    constellation, labelling = komm_modulation(name)
    return constellation.indices_to_symbols(labelling.bits_to_indices(bits.astype(int)))


def komm_demap(name, y, N0):
    constellation, labelling = komm_modulation(name)
    return -labelling.marginalize(constellation.posteriors(y, N0))


def komm_code(generators, bits):
    """In komm's octal numbers the lowest bit, not the highest, is the current input's."""
    width = max(generators).bit_length()
    mirrored = [int(f"{generator:0{width}b}"[::-1], 2) for generator in generators]
    return komm.TerminatedConvolutionalCode(komm.ConvolutionalCode([mirrored]), bits)


def komm_encode(generators, bits):
    return komm_code(generators, bits.shape[1]).encode(bits.astype(int))


def komm_viterbi(generators, bits, llrs):
    return komm.ViterbiDecoder(komm_code(generators, bits), "soft").decode(-llrs)


if __name__ == "__main__":
    torch.set_num_threads(1)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while sys.stdin.buffer.peek():
        name, arguments = pickle.load(sys.stdin.buffer)
        try:
            answer = globals()[name](*arguments)
        except Exception as error:
            answer = f"{name} raises {error!r}"
        pickle.dump(answer, answers)
        answers.flush()
