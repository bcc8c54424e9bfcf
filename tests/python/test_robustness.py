import pytest

from validation import magnetic, sweep
from validation.measures import drift


@pytest.mark.parametrize("seed", range(2, 22))
def test_random_quadrants_end_positive_and_with_their_mass_and_energy(run, seed):
    job = sweep.draw(seed)
    result = run(job.case, settings=job.settings)
    assert result.summary["status"] == "finished"
    assert min(result.summary["min_rho"], result.summary["min_p"]) > 0
    assert max(drift(result, "mass"), drift(result, "energy")) < 1e-12


def test_mhd_beside_a_wall_agrees_with_the_mirrored_domain(run):
    whole, half = (run(job.case, settings=job.settings)[-1] for job in magnetic.mirror_jobs(16))
    assert max(magnetic.mirror_differences(whole, half)) < 0.01
