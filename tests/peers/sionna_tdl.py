"""Sionna's TDL channels. It runs in the peers' environment, and saves each profile's statistics.

Arguments: the folder, the delay spread in seconds, the speed in m/s, the carrier, the rate at which
the gains are sampled, the frames, and the samples in each.
"""

import sys

import numpy as np
import torch
from sionna.phy import config
from sionna.phy.channel.tr38901 import TDL

torch.set_num_threads(1)
config.seed = 1
spread, speed, carrier, rate, frames, samples = map(float, sys.argv[2:])
for profile in "ABCDE":
    model = TDL(profile, spread, carrier, min_speed=speed, max_speed=speed)
    gains, delays = model(int(frames), int(samples), rate)
    gains = gains.numpy().reshape(int(frames), -1, int(samples))
    np.savez(
        f"{sys.argv[1]}/{profile}.npz",
        delays=delays.numpy()[0].ravel(),
        powers=model.mean_powers.numpy(),
        correlation=(gains * gains[..., :1].conj()).mean(axis=0).sum(axis=0),
    )
