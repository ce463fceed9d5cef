"""`analyze`."""

from typing import Annotated

from . import options

# The default of golden.analysis, which cannot be imported without NumPy.
SAMPLES = 4000


def analyze(
    source: options.Design,
    overrides: options.Overrides = None,
    out: options.Out = None,
    snr: options.Snr = None,
    ebn0: options.Ebn0 = None,
    seed: Annotated[int, options.count("--seed", "The same seed gives the same samples.")] = 0,
    samples: Annotated[
        int,
        options.count(
            "--samples",
            "Channel draws for the mutual information. A code of over 64 words gets fewer for"
            " the same work, and at least 16. The frames of the PAPR grow with it too.",
        ),
    ] = SAMPLES,
) -> None:
    """Rate, diversity, union bound and mutual information.

    It writes analysis.json and three plots. Without --snr, the sweep runs from an Eb/N0 of -14 dB
    until the bound is below 1e-6.
    """
    from ...golden.design import load
    from .. import terminal
    from ..analysis_text import show_analysis
    from ..jobs import analysis, folders

    design = load(source, overrides or ())
    folder = folders.writable(out or folders.default_folder(design))
    result = analysis.analyze(design, snr, ebn0=ebn0, seed=seed, samples=samples)
    show_analysis(result)
    written = analysis.save(result, folder, ebn0=ebn0 is not None)
    terminal.show(f"Wrote {', '.join(map(str, written))}")
