"""Projects for the tests of sweeps, optimisation and tolerance."""

import rfdesigner as rf
from rfdesigner.studies.optimise import optimise, read_optimise
from rfdesigner.studies.settings import study_table, with_values
from rfdesigner.studies.sweep import read_sweep, solve_sweep
from rfdesigner.studies.tolerance import read_tolerance, solve_tolerance
from tests.cases import ROOT


def template(name, accuracy="draft", **values):
    project = rf.load_project(ROOT / f"resources/templates/{name}.rfd")
    return with_values(project.with_value(("patch", "accuracy"), accuracy), values)


def sweep_patch(project, executor=None):
    return solve_sweep(read_sweep(project, study_table(project, "sweep")), executor=executor)


def optimise_patch(project):
    return optimise(read_optimise(project, study_table(project, "optimise")))


def tolerance_of(project, executor=None):
    return solve_tolerance(read_tolerance(project, study_table(project, "tolerance")), executor=executor)
