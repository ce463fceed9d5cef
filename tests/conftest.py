"""The tests already fill the cores, so a run has one worker unless it asks for more."""

import os
from unittest import mock

import pytest

os.environ["INDEXMOD_WORKERS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture
def own_registry():
    """What the test registers is forgotten after it."""
    from indexmod.golden.design import registry

    with (
        mock.patch.dict(registry.SCHEMES),
        mock.patch.dict(registry.CHANNELS),
        mock.patch.dict(registry.DETECTORS),
        mock.patch.dict(registry.WAVEFORMS),
    ):
        yield
