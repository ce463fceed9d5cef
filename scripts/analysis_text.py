"""An analysis as the terminal shows it."""

import math

from rich.table import Table
from rich.text import Text

from ..golden.analysis import Analysis
from ..golden.analysis.diversity import Diversity, Witness
from ..golden.analysis.papr import OVERSAMPLING, PAPR
from ..golden.analysis.summary import Rate
from .terminal import show, table
from .text import figure, printable

_LONGEST_WITNESS = 48


def _rate(rate: Rate) -> str:
    text = f"{rate.nominal:.4g} bit per channel use"
    extras = {"pilot or tail": rate.overhead_slots, "prefix": rate.prefix_slots}
    spent = " and ".join(f"{figure(slots)} {name}" for name, slots in extras.items() if slots)
    if not spent:
        return text
    return f"{text}; {rate.net:.4g} net ({figure(rate.data_slots)} data slots, {spent})"


def _witness(witness: Witness) -> str:
    if witness.state is not None:
        return f"inputs {witness.sent} against {witness.rival}, from state {witness.state}"
    if len(witness.sent) <= _LONGEST_WITNESS:
        return f"bits {witness.sent} against {witness.rival}"
    wrong = sum(a != b for a, b in zip(witness.sent, witness.rival))
    return f"two words that differ in {wrong} of {len(witness.sent):,} bits; see analysis.json"


def _diversity(found: Diversity) -> dict[str, str]:
    limit = "" if found.exact else "at most "
    order = f"{limit}{found.order} (rank {found.rank} on each receive antenna)"
    gain = "none, as two inputs arrive alike"
    if found.rank:
        decibels = round(10 * math.log10(found.coding_gain), 2) + 0.0
        gain = f"{found.coding_gain:.4g} = {decibels:.2f} dB"
        least = f" (least {found.criterion} {found.product:.4g})" if found.product else ""
        gain = f"{limit}{gain}{least}"
    return {
        "Diversity order": "does not apply without fading" if found.order is None else order,
        "Coding gain": gain,
        "Closest pair": _witness(found.witness),
        "Pairs tried": found.method,
    }


def _curves(analysis: Analysis) -> Table:
    columns = {
        "SNR dB": [figure(db) for db in analysis.snr_db],
        "Eb/N0 dB": [f"{db:.2f}" for db in analysis.ebn0_db],
    }
    if bound := analysis.union_bound:
        heading = "Truncated bound" if bound.truncated else "Union bound"
        columns[heading] = [f"{ber:.2e}" if ber <= 0.5 else "> 0.5" for ber in bound.ber]
        if bound.sampled:
            columns["Its std. error"] = [
                f"{error / ber:.1%}" if 0 < ber <= 0.5 else ""
                for ber, error in zip(bound.ber, bound.error)
            ]
    if found := analysis.mutual_information:
        columns["Mutual information"] = [
            f"{value:.3f} +- {error:.3f}" for value, error in zip(found.value, found.error)
        ]
        columns["Its lower bound"] = [f"{value:.3f}" for value in found.lower_bound]
    if bitwise := analysis.bitwise_information:
        columns["Bit-wise"] = [f"{x:.3f} +- {e:.3f}" for x, e in zip(bitwise.value, bitwise.error)]
    return table(list(columns), zip(*columns.values()), left=0)


def _show_papr(found: PAPR) -> None:
    rows = [
        (f"{probability:g}", "too few segments" if level is None else f"{level:.2f}")
        for probability, level in zip(found.probabilities, found.levels_db)
    ]
    note = (
        f"At one antenna, from {found.segments:,} segments of length {found.length:,}, "
        f"oversampled {OVERSAMPLING} times."
    )
    note += " A larger --samples draws more." if None in found.levels_db else ""
    title = Text("Peak-to-average power ratio", style="bold")
    show(title, table(["Exceeded with probability", "PAPR dB"], rows, left=0), note, "")


def show_analysis(analysis: Analysis) -> None:
    facts = {"Rate": _rate(analysis.rate)}
    if analysis.diversity:
        facts |= _diversity(analysis.diversity)
    if analysis.union_bound:
        facts["Union bound"] = analysis.union_bound.method
    if found := analysis.mutual_information:
        facts["Mutual information"] = (
            f"bit per channel use, from {found.draws:,} channels with {found.sent} sent words each"
        )
    if bitwise := analysis.bitwise_information:
        kind = "a lower bound on BICM's" if bitwise.is_lower_bound else "BICM"
        facts["Bitwise information"] = (
            f"{kind}, from the LLRs of {bitwise.detector!r} on {bitwise.frames:,} frames"
        )
    for name, reason in analysis.omitted.items():
        heading = "PAPR" if name == "papr" else name.replace("_", " ").capitalize()
        facts[heading] = f"omitted: {reason}"
    show(
        Text(printable(analysis.design.name), style="bold"),
        *(f"{name:<20}{fact}" for name, fact in facts.items()),
        *(f"{'Note':<20}{caveat}" for caveat in analysis.caveats),
        "",
    )
    if analysis.union_bound or analysis.mutual_information or analysis.bitwise_information:
        show(_curves(analysis), "")
    if analysis.papr:
        _show_papr(analysis.papr)
    for extra in analysis.tables:
        rows = ([f"{c:.4g}" if isinstance(c, float) else str(c) for c in row] for row in extra.rows)
        left = len(extra.headings) if isinstance(extra.rows[0][-1], str) else 1
        notes = [extra.note] if extra.note else []
        show(Text(extra.title, style="bold"), table(extra.headings, rows, left), *notes, "")
