"""The documented members of `Design` that the recorded surfaces lack, against release 2."""

import pytest
from compat.design_members import CASES, facts, recorded

import indexmod as im


@pytest.mark.parametrize("name", CASES)
def test_the_views_of_a_design_are_as_released(name):
    assert facts(im.load(*CASES[name])) == recorded()[name]
