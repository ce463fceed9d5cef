"""The search's decisions. The sketch stands in for Yosys, and the model's rate for Verilator's."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.small_designs import SMALL, small

from indexmod.golden.design import load
from indexmod.sim.montecarlo.workers import Workers
from indexmod.sim.tuning import holdout as holdout
from indexmod.sim.tuning import search, tuner
from indexmod.sim.tuning import search_space as space
from indexmod.sim.tuning import validator as validator
from indexmod.sim.tuning.cost_estimate import estimate_cost
from indexmod.sim.tuning.executor import Executor
from indexmod.sim.tuning.front import pareto, retreat, spread
from indexmod.sim.tuning.pool import Pool
from indexmod.sim.tuning.request import request
from indexmod.sim.tuning.search import hastened, lane_choices

SM = load("sm", {"scheme.tx_antennas": 2, "channel.rx_antennas": 2})
WORDS = ["fixed.sample_bits", "fixed.channel_bits"]
SCALES = ["fixed.sample_range", "fixed.channel_range"]


@pytest.fixture
def tune(monkeypatch):
    monkeypatch.setattr(tuner, "synthesis", estimate_cost)
    monkeypatch.setattr(tuner, "measured_rate", space.nominal_rate)

    def run(design=SM, max_loss=0.2, **options):
        return tuner.tune(request(design, max_loss, ber=1e-2, **options), Executor(Workers(1)))

    return run


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.sets(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1), st.integers(1, 6))
def test_the_front_is_what_nothing_beats(points, count):
    front = pareto(points, lambda p: p[0], lambda p: p[1])
    beaten = {a for a in points for b in points if a != b and b[0] <= a[0] and b[1] <= a[1]}
    assert front == sorted(points - beaten)
    tried = list(retreat(front))
    assert tried == sorted(set(tried)) and (tried[0], tried[-1]) == (front[0], front[-1])
    chosen = spread(front, front[:1], count, lambda p: p[0])
    assert len(set(chosen)) == min(count, len(front)) and (count == 1 or front[-1] in chosen)


@pytest.mark.parametrize("name", [name for name in SMALL if name != "mapper only"])
def test_every_key_of_the_detector_is_searched(name):
    design = small(name).complete
    found, before = space.SearchSpace(design, ()), space.settings(design)
    others = [space.moved(design, move) for move in found.cuts + found.trims]
    others += lane_choices(design, kept=False)
    turned = {
        key
        for other in filter(None, others)
        for key, value in space.settings(other).items()
        if value != before[key]
    }
    assert turned - {space.LANES} == set(before) - {space.LANES, "fixed.symbol_bits"}


def test_the_bus_and_the_copies_stay_as_they_are():
    design = load("st-mbm-fast", {"hardware.bus_bits": 256}).complete
    found = space.SearchSpace(design, ())
    assert space.moved(design, found.repairs[0]).fixed.sample_bits == design.fixed.sample_bits + 1
    others = filter(None, (space.moved(design, move) for move in found.cuts + found.trims))
    assert {other.hardware for other in others} == {design.hardware}


def test_fewer_lanes_keep_the_rate_with_fewer_iterations():
    design = load("stim").complete
    found, rate = space.SearchSpace(design, ()), space.nominal_rate(design)
    starts = [hastened(choice, found, rate) for choice in lane_choices(design, kept=False)]
    assert [(s.hardware.lanes, s.fixed.iterations) for s in starts] == [(1, 3), (2, 6), (4, 6)]
    assert hastened(design, found, 7 * rate) is None


def test_a_lower_rate_buys_fewer_lanes_and_kept_keys_stay(tune):
    usual, slow = tune(keep=SCALES), tune(min_rate=0, keep=[*SCALES, WORDS[0]])
    assert usual.met and set(usual.best.changes) == set(WORDS)
    assert usual.best.bits_per_clock == usual.default.bits_per_clock
    assert slow.met and set(slow.best.changes) == {WORDS[1], space.LANES}
    assert slow.best.price < usual.best.price < usual.default.price


def test_a_core_that_the_search_flattered_is_caught_on_fresh_frames(tune, monkeypatch):
    honest = Pool.loss

    def flattering(pool, design):
        loss = honest(pool, design)
        return replace(loss, db=loss.db / 10, error=loss.error / 10)

    monkeypatch.setattr(Pool, "loss", flattering)
    result = tune(keep=SCALES, max_floor=1)
    failed = [core for core in result.cores if core.unmet == ("loss",)]
    assert failed and all(core.price < result.best.price for core in failed)
    assert result.met and result.best.changes and result.best.trial.loss.bound(2) <= 0.2


def test_the_search_aims_lower_when_every_core_that_it_found_fails(tune, monkeypatch):
    honest = Pool.loss

    def flattering(pool, design):
        loss = honest(pool, design)
        return replace(loss, db=loss.db / 4, error=loss.error / 4)

    monkeypatch.setattr(Pool, "loss", flattering)
    start = load(SM, {WORDS[0]: 10, WORDS[1]: 5})
    result = tune(start, keep=[*SCALES, WORDS[0]], max_floor=1)
    assert result.default.search_loss.bound(2) < 0.2 < result.default.trial.loss.db
    assert result.met and result.best.changes[WORDS[1]] > 5


def test_the_search_aims_lower_before_it_falls_back_on_a_far_dearer_default(tune, monkeypatch):
    honest = Pool.loss

    def flattering(pool, design):
        """One lane seems to do, as when it leaves time for barely enough iterations."""
        loss = honest(pool, design)
        return replace(loss, db=0.15, error=0.0) if design.hardware.lanes == 1 else loss

    def trial(wanted, design, *rest):
        tried = holdout.trial(wanted, design, *rest)
        return replace(tried, floor=None) if design.hardware.lanes == 1 else tried

    monkeypatch.setattr(Pool, "loss", flattering)
    monkeypatch.setattr(validator, "trial", trial)
    monkeypatch.setattr(search, "_timed", lambda design, space: True)
    result = tune(min_rate=0, keep=SCALES, max_floor=1)
    assert result.met and result.best.changes and space.LANES not in result.best.changes


@pytest.mark.slow
def test_iterations_give_up_the_rate_to_meet_the_loss(tune):
    design = load(small("stim"), {"channel.rx_antennas": 2, "fixed.iterations": 2})
    keep = set(space.settings(design.complete)) - {"fixed.iterations"}
    result = tune(design, 0.4, keep=keep, max_bits=10**5, max_floor=1e-3)
    assert result.default.unmet == ("loss",) and result.best.unmet == ("rate",)
    assert result.best.changes["fixed.iterations"] > 2


def test_a_design_that_loses_too_much_is_repaired(tune):
    result = tune(load(SM, dict.fromkeys(WORDS, 4)), keep=SCALES)
    assert result.met and result.default.unmet == ("loss",)
    assert result.best.price > result.default.price


def test_a_default_that_nothing_beats_wins(tune):
    result = tune(keep=WORDS + SCALES)
    assert result.met and result.best is result.default and result.front == [result.default]


def test_an_impossible_loss_gives_the_core_that_loses_least(tune):
    result = tune(load(SM, dict.fromkeys(WORDS, 4)), keep=[*SCALES, WORDS[1]])
    assert result.best.unmet == ("loss",)
    assert result.best.changes[WORDS[0]] > 4
    assert 0.2 < result.best.loss.db < result.default.loss.db


@pytest.mark.slow
def test_a_board_too_small_for_the_rate_gives_the_fastest_core_that_fits(tune):
    design = load("sm", {"scheme.tx_antennas": 16, "channel.rx_antennas": 8, "hardware.lanes": 8})
    result = tune(design, board="pynq-z2", keep=WORDS + SCALES)
    assert result.best.unmet == ("rate",) and result.default.unmet == ("board",)
    assert result.best.cost["dsp"] <= 220 < 2 * result.best.cost["dsp"]
