import dataclasses
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexmod.golden.channels import AWGN, Rayleigh
from indexmod.golden.design import CHANNELS, SCHEMES, Design, load, presets
from indexmod.golden.schemes.sm.scheme import SM
from indexmod.golden.support.errors import InputError
from indexmod.golden.support.options import Fixed, Hardware, Receiver

quick = settings(derandomize=True, database=None, deadline=None, max_examples=150)
KINDS = [*SCHEMES.values(), *CHANNELS.values(), Receiver, Fixed, Hardware]
KEYS = sorted({f"{kind.section}.{key}" for kind in KINDS for key in kind.key_names()})
SM_FILE = """# µ
[scheme]
name = "sm"
tx_antennas = 4
modulation = "qpsk"
[channel]
name = "rayleigh"
rx_antennas = 4
"""


def refusal(*arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    (line,) = str(caught.value).splitlines()
    assert len(line) < 400
    return line


def test_equal_designs_hash_alike_however_they_are_spelt():
    built = Design(SM(tx_antennas=np.int64(4), modulation="4-QAM"), Rayleigh(rx_antennas=4.0))
    same = [built, load("SM"), load("sm", ["channel.rician_k=-0.0"])]
    same += [pickle.loads(pickle.dumps(built)), dataclasses.replace(built, name="other")]
    assert len(set(same)) == 1
    assert {design.digest for design in same} == {built.complete.digest}
    with pytest.raises(dataclasses.FrozenInstanceError):
        built.scheme.tx_antennas = 8


def test_every_section_counts_in_the_digest():
    changes = ["scheme.frame_slots=2", "channel.rician_k=0.01", "fixed.symbol_bits=9"]
    designs = [load("sm"), *(load("sm", change) for change in [*changes, "hardware.lanes=1"])]
    assert len(set(designs)) == len({design.digest for design in designs}) == 5


@pytest.mark.parametrize("overrides", [[], ["channel.rx_antennas=3"]])
@pytest.mark.parametrize("preset", presets())
def test_a_design_survives_its_toml(preset, overrides, tmp_path):
    if load(preset).channel.name == "ris":  # it ties the receive antennas to the scheme
        overrides = [text.replace("=3", "=2") for text in overrides]
    if overrides and "sample_bits" in load(preset).complete.fixed.table():
        overrides = [*overrides, "fixed.sample_bits=7"]
    design, path = load(preset, overrides), tmp_path / "mine.toml"
    path.write_text(design.to_toml())
    again = load(path)
    assert (again.complete, again.name, again.digest) == (design.complete, "mine", design.digest)
    assert again.to_toml() == design.to_toml()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_files_from_windows_editors(encoding, tmp_path):
    (tmp_path / "a.toml").write_bytes(SM_FILE.replace("\n", "\r\n").encode(encoding))
    assert load(tmp_path / "a.toml") == load("sm")


def test_overrides_as_text_or_mapping_on_a_preset_or_a_design():
    expected = Design(SM(tx_antennas=4, modulation="8psk"), Rayleigh(rx_antennas=1))
    text = ["channel.rx_antennas=2", "scheme.modulation=8psk", "channel.rx_antennas = 1"]
    assert load("sm", text) == expected
    assert load(load("sm"), {"scheme.modulation": "8psk", "channel.rx_antennas": 1}) == expected


def test_word_lengths_follow_an_override_unless_given():
    assert load("sm", "channel.rx_antennas=1").complete.fixed != load("sm").complete.fixed
    assert load("sm", "fixed.sample_bits=5").complete.fixed.sample_bits == 5


def test_changing_a_name_drops_the_keys_of_the_old_kind():
    assert load("sm", "scheme.name=ssk") == load("ssk")
    plain = load(load("sm"), ["channel.name=awgn", "scheme.tx_antennas=1"])
    assert plain.channel == AWGN(rx_antennas=4)


def test_overrides_keep_a_users_own_scheme_and_channel():
    class MyScheme(SM):
        name = "my-scheme"

    class MyChannel(Rayleigh):
        name = "my-channel"

    design = Design(MyScheme(tx_antennas=2, modulation="bpsk"), MyChannel())
    changed = load(design, "channel.rx_antennas=3")
    assert changed == Design(design.scheme, MyChannel(rx_antennas=3))


@pytest.mark.parametrize(
    ("preset", "override", "words"),
    [
        ("sm", "scheme.tx_antenas=4", ["scheme.tx_antenas", "did you mean 'tx_antennas'"]),
        ("sm", "scheme.rx_antennas=4", ["scheme.rx_antennas", "belongs in [channel]"]),
        ("sm", "scheme.frame_steps=4", ["scheme.frame_steps", "scheme.name = tcsm"]),
        ("sm", "chanel.rx_antennas=4", ["chanel", "did you mean 'channel'"]),
        ("sm", "rx_antennas=4", ["as channel.rx_antennas"]),
        ("sm", "channel.rx_antennas", ["section.key=value"]),
        ("sm", [3], ["section.key=value"]),
        ("sm", "scheme.name=tscm", ["scheme.name", "did you mean"]),
        ("sm", "scheme.name=tcsm", ["scheme.generator is missing", "add it"]),
        ("sm", "scheme.modulation=16qan", ["scheme.modulation", "did you mean '16qam'"]),
        ("sm", "scheme.tx_antennas=3", ["scheme.tx_antennas = 3", "power of two"]),
        ("ssk", "scheme.tx_antennas=1", ["scheme.tx_antennas = 1", "from 2"]),
        ("sm", "channel.rx_antennas=1.5", ["channel.rx_antennas = 1.5", "whole number"]),
        ("sm", "channel.name=awgn", ["channel.name", "index bits", "use 'rayleigh'"]),
        ("sm", "channel.mirror_correlation=0.5", ["mirror_correlation", "no mirrors", "remove"]),
        ("sm", "receiver.detector=viterbi", ["receiver.detector", "choose from ml"]),
        ("sm", "fixed.traceback=8", ["fixed.traceback", "no effect", "remove"]),
        ("sm", "hardware.lanes=8", ["hardware.lanes = 8", "at most"]),
        ("tcsm", "scheme.tx_antennas=8", ["scheme.generator", "4 columns", "5 coded bits"]),
        ("tcsm", 'scheme.generator=[["1+D","1+D^2"]]', ["generator", "catastrophic", "1+D,"]),
        ("tcsm", 'scheme.generator=[["1","D"],["D","D^2"]]', ["dependent", "change a row"]),
        ("tcsm", 'scheme.generator=[["1","D"],["1"]]', ["differ in length"]),
        ("tcsm", 'scheme.generator=[["1"],["D"]]', ["no more rows than columns"]),
        ("tcsm", 'scheme.generator=[["1"],"D"]', ["list of rows"]),
        ("tcsm", "scheme.generator=[['1+X','D']]", ["'1+X' is no polynomial", "write it like"]),
        ("tcsm", 'scheme.generator=[["D+D","1"]]', ["twice"]),
        ("tcsn", [], ["'tcsn'", "did you mean 'tcsm'"]),
        ("absent.toml", [], ["absent.toml", "check the path"]),
        (None, [], ["None is no design", "preset"]),
    ],
)
def test_bad_input_names_the_key_the_cause_and_the_remedy(preset, override, words):
    line = refusal(preset, override)
    assert [word for word in words if word not in line] == [], line


@pytest.mark.parametrize("key", KEYS)
def test_every_key_refuses_values_of_the_wrong_kind(key):
    section, name = key.split(".")
    words = load("codebook").scheme.file
    measured = load(
        "codebook", {"channel.name": "measured", "channel.file": words, "channel.rx_antennas": 16}
    )
    tdl = {"name": "tdl", "profile": "A", "delay_spread_ns": 30, "sample_rate": 1e6}
    paths = {"name": "delay-doppler", "paths": 2, "max_delay": 1, "doppler": 0.01}
    moving = [load("stim", {f"channel.{k}": v for k, v in keys.items()}) for keys in (tdl, paths)]
    sources = ["tcsm", *presets(), measured, *moving]
    preset = next(p for p in sources if name in getattr(load(p), section).key_names())
    wrong = [
        0 if name in ("merged", "normalise", "same_symbol", "interleaved") else True,
        "",
        "x\ny" * 999,
        math.nan,
        math.inf,
        10**5000,
        2j,
        [],
        {},
        np.eye(3),
    ]
    wrong += [-7 if name == "rotation" else -1, [[10**5000]]]
    for value in wrong:
        assert refusal(preset, {key: value}).startswith(f"{key} = ")


@pytest.mark.parametrize(
    ("preset", "overrides", "word"),
    [
        ("sm", ["scheme.tx_antennas=1048576"], "1,024"),
        ("sm", ["channel.rx_antennas=1e6"], "256"),
        ("tcsm", ["scheme.frame_steps=1e9"], "100,000"),
        ("tcsm", ['scheme.generator=[["1+D^60","1","D","1"]]'], "2^60 states"),
        ("sm", ["scheme.tx_antennas=1024", "scheme.frame_slots=1e5"], "shorter frames"),
        ("tcsm", ['scheme.generator=[["1+D^12","1","D","1"]]', "scheme.frame_steps=1e5"], "limit"),
    ],
)
def test_huge_sizes_are_refused_before_they_are_allocated(preset, overrides, word):
    tracemalloc.start()
    try:
        assert word in refusal(preset, overrides)
        assert tracemalloc.get_traced_memory()[1] < 4e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("", "scheme.name is missing"),
        ("[scheme", "not valid TOML"),
        ("\0\1\2", "not valid TOML"),
        (SM_FILE + "rx_antennas = 2", "not valid TOML"),
        (SM_FILE + "[fixd]", "did you mean 'fixed'"),
        ("lanes = 1\n" + SM_FILE, "belongs in [hardware]"),
        ("fixed = 8\n" + SM_FILE, "write [fixed]"),
        ("format = 2\n" + SM_FILE, "upgrade"),
        ("format = true\n" + SM_FILE, "format = 1"),
        pytest.param("#" * 70_000, "larger than", id="huge"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(content, word, tmp_path):
    (tmp_path / "bad.toml").write_text(content, "utf-8")
    line = refusal(tmp_path / "bad.toml")
    assert "bad.toml" in line
    assert word in line


def test_a_folder_is_no_design(tmp_path):
    assert "readable design file" in refusal(tmp_path)


def test_a_section_of_the_wrong_class_is_refused():
    with pytest.raises(InputError, match="channel must be a Channel"):
        Design(load("sm").scheme, "rayleigh")


def check_design_or_refusal(*arguments):
    try:
        design = load(*arguments)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert load(design.complete, {"scheme.name": design.scheme.name}).digest == design.digest


texts = st.text("aD1.=[]\"' \n\0é", max_size=6)
values = st.recursive(
    st.integers(-1, 20) | st.floats() | texts | st.sampled_from(["1", "D", "awgn"]),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=6,
)


@quick
@given(
    st.sampled_from(["sm", "ssk", "tcsm-2bit-4state"]),
    st.sampled_from([*KEYS, "scheme.name", "channel.name"]) | texts,
    values,
    st.booleans(),
)
def test_any_override_gives_a_design_or_one_line(preset, key, value, as_text):
    check_design_or_refusal(preset, [f"{key}={value}"] if as_text else {key: value})


@quick
@given(st.integers(0, len(SM_FILE)), st.integers(0, 3), st.text("[]=\".'\n#{},1ea\\", max_size=3))
def test_any_typo_in_a_file_gives_a_design_or_one_line(tmp_path_factory, at, cut, typo):
    path = tmp_path_factory.getbasetemp() / "typo.toml"
    path.write_text(SM_FILE[:at] + typo + SM_FILE[at + cut :], "utf-8")
    check_design_or_refusal(path)


def test_an_override_with_no_value_removes_the_key():
    speed = ["channel.speed_kmh=120", "channel.carrier_hz=1.8e9", "channel.symbol_seconds=1e-5"]
    channel = load("stbc-sm", ["channel.doppler=", *speed]).channel.table()
    assert channel["speed_kmh"] == 120
    assert load("sm", {"channel.rx_antennas": None}).channel.rx_antennas == 1
    with pytest.raises(InputError, match=r"scheme\.modulation is missing"):
        load("sm", ["scheme.modulation="])
