"""Prints the information bits a CPU second of Sionna's min-sum decoder, on one thread.

It runs in the peers' own environment, on the matrix and the LLRs of the file that it is given.
"""

import sys
from pathlib import Path

import numpy as np
import torch
from sionna.phy.fec.ldpc import LDPCBPDecoder

sys.path.insert(0, str(Path(__file__).parents[1]))
from timing import rate  # type: ignore[import-not-found]

if __name__ == "__main__":
    torch.set_num_threads(1)
    given = np.load(sys.argv[1])
    decoder = LDPCBPDecoder(given["matrix"], cn_update="offset-minsum", num_iter=20)
    llrs, bits = torch.from_numpy(given["llrs"][:256]), given["bits"][:256]
    with torch.no_grad():
        assert (decoder(llrs).numpy()[:, : bits.shape[1]] != bits).mean() < 1e-2
        print(rate(lambda: decoder(llrs), bits.size))
