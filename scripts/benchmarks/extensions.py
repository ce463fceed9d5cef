"""Our extensions of STIM and ST-MBM, against each paper's scheme at the same rate."""

from dataclasses import replace

from ...golden.analysis import analyse
from ...golden.channels import Multipath, Rayleigh
from ...golden.design import Design, Receiver
from ...golden.schemes.st_mbm.scheme import STMBM
from ...golden.schemes.stim.scheme import STIM
from ...sim.montecarlo.simulation import plan
from ..manual.blocks import ROOT, table
from ..plots import plot, save

_FRAME_ERRORS = 200


def _compare(paper: str, designs: dict[str, Design], snr_db: list[float], most_bits: int) -> str:
    """The table of diversities and BERs. It renews the page's plot as well."""
    rows = []
    curves = []
    for label, design in designs.items():
        theory = analyse(design, snr_db[-1:], samples=2)
        found = theory.diversity
        assert found
        limit = "" if found.exact else "at most "
        curve = plan(design, snr_db, min_frame_errors=_FRAME_ERRORS, max_bits=most_bits).run(None)
        curves.append(replace(curve, design=label))
        crossings = (curve.snr_at(ber) for ber in (1e-3, 1e-4))
        rows.append(
            (
                label,
                f"{theory.rate.nominal:g}",
                f"{limit}{found.order}",
                f"{limit}{found.coding_gain:.3g}",
                *("not reached" if db is None else f"{db:.1f} dB" for db in crossings),
            )
        )
    path = ROOT / "docs" / "background" / "papers" / f"{paper}-extension.png"
    figure = plot(curves)
    figure.set_size_inches(5.2, 3.6)
    save(figure, path)
    headings = "Scheme", "Bits a slot", "Diversity", "Coding gain", "SNR at 1e-3", "SNR at 1e-4"
    return table(headings, rows)


def stim() -> str:
    paper = STIM(tx_antennas=4, slots=4, used_slots=3, modulation="16qam")
    schemes = {
        "Paper: one chain, 16-QAM": paper,
        "Ours: two chains, QPSK": replace(paper, active_antennas=2, modulation="qpsk"),
    }
    link = Multipath(rx_antennas=4, taps=2), Receiver(detector="sphere")
    designs = {label: Design(scheme, *link) for label, scheme in schemes.items()}
    return _compare("stim", designs, [7, 9, 11, 13, 15, 17], 1_500_000)


def st_mbm() -> str:
    paper = STMBM(tx_antennas=4, groups=2, mirrors=3, slots=2)
    schemes = {
        "Paper: 3 mirrors": paper,
        "Ours: 2 mirrors, BPSK": replace(paper, mirrors=2, modulation="bpsk"),
        "Ours: 1 mirror, QPSK": replace(paper, mirrors=1, modulation="qpsk"),
    }
    link = Rayleigh(rx_antennas=4), Receiver(detector="ml")
    designs = {label: Design(scheme, *link) for label, scheme in schemes.items()}
    return _compare("st-mbm", designs, [2, 4, 6, 8, 10, 12], 10_000_000)
