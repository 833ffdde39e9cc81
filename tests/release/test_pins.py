"""Results keep the bits of the first release. The twins could agree, and both have moved."""

import pytest

from tests.release.pins import CASES, HASHES, MODELS, hash_of, run


@pytest.mark.parametrize(("scenario", "model"), CASES)
def test_a_result_has_its_pinned_hash(scenario, model, tmp_path):
    assert hash_of(run(scenario, MODELS[model], tmp_path / "run.h5")) == HASHES[scenario][model]


@pytest.mark.parametrize("change", [{"k_s": 3.01}, {"mu": 0.21}, {"see_past": 1}])
def test_a_small_change_moves_the_hash(change, tmp_path):
    changed = run("building", MODELS["fast_all_rules"] | change, tmp_path / "run.h5")
    assert hash_of(changed) != HASHES["building"]["fast_all_rules"]
