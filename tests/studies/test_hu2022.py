import numpy as np
import pytest

from studies.evidence.papers._hu2022_bank import JOINTS, network, strengths
from studies.evidence.papers.hu2022 import reproduce


def test_the_bank_has_the_papers_height_and_its_sets_dip_the_papers_way():
    drawn = network(35, seed=0)
    material = np.array([joint.material for joint in drawn.section_.joints])
    assert np.ptp(drawn.section_.ground[:, 1]) == 4680 - 3085 and len(material) >= 300
    # The bank rises along +x: J1 dips steeply into it, which topples, and J3 dips out of it, which slides.
    assert np.median(drawn.apparent_dips_[material == "J1"]) > 60
    assert -35 < np.median(drawn.apparent_dips_[material == "J3"]) < -15
    assert strengths(*JOINTS).mean.tolist() == pytest.approx([40, 30, 80, 33, 100, 38])


@pytest.mark.slow
def test_the_quick_run_shows_the_papers_trends():
    paper = reproduce(quick=True)
    jointed, intact, *_ = paper.table("flow rules").rows
    assert float(jointed[1]) < float(intact[1])
    indices = {row[0]: float(row[-1]) for row in paper.table("One variable").rows}
    assert indices["J1.friction_angle"] > indices["J1.cohesion"]
    assert "All of the 64 runs converged" in paper.to_markdown()
