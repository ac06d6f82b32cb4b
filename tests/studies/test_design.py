import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.core.errors import Cancelled
from rfdesigner.studies.design.poles import fit_poles
from rfdesigner.studies.design.problem import DesignProblem
from rfdesigner.studies.design.solve import design_patch
from tests.studies.designs import solved_again


def asked(ghz, eps_r, tan_d, mm, *kind, **more):
    return DesignProblem(ghz * 1e9, rf.Substrate(eps_r, mm * 1e-3, tan_d), *kind, **more)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(asked(0.9, 10.2, 0.0023, 0.635, "circle", "probe"), id="thin and sharp"),
        pytest.param(asked(0.9, 1, 0, 15, "rectangle", "probe"), id="thick air"),
        pytest.param(asked(24, 10.2, 0.0023, 0.254, "rectangle", "probe"), id="smaller than an SMA"),
        pytest.param(asked(24, 2.2, 0.0009, 0.508, "circle", "inset"), id="wide line"),
        pytest.param(asked(0.9, 4.4, 0.02, 0.4, "rectangle", "inset"), id="lossy, so narrow"),
        pytest.param(asked(5.8, 3, 0.001, 0.76, z0=100), id="100 ohm"),
    ],
)
def test_the_written_project_is_matched(problem):
    design = design_patch(problem)
    s11_db, *_ = solved_again(design.project.to_text(), problem.frequency)
    assert s11_db < -20 and s11_db == pytest.approx(design.s11_db, abs=0.01)
    assert design.result.warnings == () and design.project.patch().z0 == problem.z0
    assert design.project.patch().substrate.h == pytest.approx(problem.substrate.h)
    assert "tuned for" not in design.project.to_text()  # as its template was
    assert any("radiates only" in warning for warning in design.warnings) == (design.efficiency < 0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("board", "hand"), [((1.575, 3.55, 0.0027, 1.524), "right"), ((2.45, 1, 0, 5), "left")])
def test_circular_polarisation(board, hand):
    problem = asked(*board, "corner-truncated", hand=hand)
    design = design_patch(problem)
    s11_db, ratio_db, found = solved_again(design.project.to_text(), problem.frequency)
    assert s11_db < -20 and ratio_db < 1 and found == hand
    assert design.axial_ratio_db == pytest.approx(ratio_db, abs=0.02)


def test_another_foil_is_written_and_progress_only_advances():
    substrate, fractions = rf.Substrate(2.2, 1e-3, 0.001, rf.Metal(3e7, 18e-6, 1e-6)), []
    design = design_patch(DesignProblem(5e9, substrate, "circle"), lambda done, _: fractions.append(done))
    assert vars(rf.Project(design.project.to_text()).patch().substrate.metal) == pytest.approx(vars(substrate.metal))
    assert fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0.9, 4.4, 0.02, 0.4, "circle"), "even at its edge .* a rectangle"),
        ((2.45, 1, 0, 20, "circle"), "wavelengths in the slab .* thinner slab"),
        ((5.8, 1, 0, 4, "circle", "inset"), "19.6 mm wide, too wide"),
        ((24, 10.2, 0, 1.6), "0.41 wavelengths .* too thick"),
        ((2.45, 4.4, 0, 1.6, "corner-truncated", "inset"), "takes a probe"),
        ((2450, 4.4, 0, 1.6), "if you meant MHz"),
    ],
)
def test_an_impossible_request_says_what_limits_it(arguments, words):
    with pytest.raises(rf.InputError, match=words):
        design_patch(asked(*arguments))


def test_cancelling():
    def progress(done, _):
        if done > 0.05:
            raise Cancelled

    with pytest.raises(Cancelled):
        design_patch(asked(2.45, 4.4, 0.02, 1.6), progress)


def test_two_poles_come_back_from_their_sums():
    frequencies, poles = np.linspace(2.3e9, 2.6e9, 25), np.array([2.48e9 + 2e7j, 2.43e9 + 3e7j])
    residues = 1e7 * np.array([[1, 2j], [3 - 1j, -0.1]])
    fit = fit_poles(frequencies, 1 / (frequencies[:, None] - poles) @ residues + frequencies[:, None] / 1e9j, 2)
    assert fit.poles == pytest.approx(poles, rel=1e-9) and fit.residues == pytest.approx(residues, rel=1e-6)
