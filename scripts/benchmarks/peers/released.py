"""Prints the bits a CPU second of each PRESET:SNR's link, in whichever indexmod it imports."""

import sys
from importlib import import_module

if __name__ == "__main__":
    speed = import_module("indexmod.scripts.benchmarks.speed")
    for name, snr in (argument.split(":") for argument in sys.argv[1:]):
        print(speed.link_rate(speed.load(name), "float", float(snr)))
