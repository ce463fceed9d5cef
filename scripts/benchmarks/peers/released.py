"""Prints the bits a CPU second of each PRESET:SNR's link, in whichever indexmod it imports."""

import sys
import time

import indexmod as im

if __name__ == "__main__":
    for name, snr in (argument.split(":") for argument in sys.argv[1:]):
        options = {"min_frame_errors": 10**9, "workers": 1, "progress": False}
        (first,) = im.ber(name, float(snr), max_bits=200_000, **options).points
        best, bits = 0.0, first.bits
        for _ in range(5):
            began = time.process_time()
            (point,) = im.ber(name, float(snr), max_bits=bits, **options).points
            best = max(best, point.bits / (time.process_time() - began))
            bits = round(best / 2)
        print(best)
