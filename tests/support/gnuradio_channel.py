"""A channel of GNU Radio's own blocks. It runs in the Python that has GNU Radio, on raw files."""

import json
import sys
from pathlib import Path

from gnuradio import blocks, channels, gr
from gnuradio import filter as filters


def main(folder, tx, rx, delays, sizes, doppler, rician_k, delay, offset, ppm, noise, gain, seed):
    top, size = gr.top_block(), gr.sizeof_gr_complex
    sources = [blocks.file_source(size, str(Path(folder, f"antenna{n}.cf32"))) for n in range(tx)]
    for r in range(rx):
        total = blocks.add_cc()
        for t, source in enumerate(sources):
            law = 8, doppler, rician_k > 0, rician_k, seed + 100 * r + 10 * t
            if len(delays) == 1:
                fading = channels.fading_model(*law)
            else:
                fading = channels.selective_fading_model(*law, delays, sizes, int(max(delays)) + 8)
            top.connect(source, fading, (total, t))
        whole, part = divmod(delay, 1)
        late = blocks.delay(size, int(whole))
        between = filters.mmse_resampler_cc(part, 1.0)
        air = channels.channel_model(noise, offset, 1 + ppm * 1e-6, [1.0], seed + r + 1)
        sink = blocks.file_sink(size, str(Path(folder, f"rx{r}.cf32")))
        top.connect(total, late, between, air, blocks.multiply_const_cc(gain), sink)
    top.run()


main(**json.loads(sys.argv[1]))
