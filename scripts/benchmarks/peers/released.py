"""Prints the bits a CPU second of each PRESET:SNR's link, in whichever indexmod it imports."""

import sys

from indexmod.scripts.benchmarks.speed import link_rate, load

if __name__ == "__main__":
    for name, snr in (argument.split(":") for argument in sys.argv[1:]):
        print(link_rate(load(name), "float", float(snr)))
