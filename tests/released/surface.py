"""Describes what users' programs rely on: public names, arguments, attributes, flags and JSON keys.

At each release, add its description beside this file, and keep the earlier ones:

    PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/released/surface.py

This uses only `import rfdesigner` and the command's entry point, so it runs on any release.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

import rfdesigner as rf
from rfdesigner.cli.main import main

FOLDER = Path(__file__).resolve().parent
EVERY_TABLE = FOLDER.parent / "files" / "format-1-every-table.rfd"
RING = "--ring-diameter 31.42 --width 3 --h 1.51"
JSON_CASES = {
    "patch": "patch patch.rfd",
    "patch, two ports": "patch pair.rfd",
    "patch, wire": "patch thick.rfd --method wire",
    "resonator, trace": f"resonator ring.s2p --kind transmission {RING}",
    "resonator, magnitudes": "resonator board.csv --kind reflection --columns f,mag --frequency-unit Hz",
    "resonator, readings": "resonator every.rfd",
    "resonator, two lines": "resonator 50.s2p 100.s2p --line-difference 50 --width 3 --h 1.51",
    "line": "line every.rfd",
    "line, laminates": "line --list-laminates",
    "strips": "strips every.rfd",
    "strips, synthesis": "strips every.rfd --synthesise --method paper",
    "dipoles": "dipoles every.rfd",
    "dipoles, currents": "dipoles every.rfd --plot currents",
    "dipoles, spacing": "dipoles every.rfd --plot spacing",
    "dipoles, scan": "dipoles every.rfd --plot scan",
    "scattering": "scattering every.rfd --residual 0.2",
    "design": "design --frequency 5.8 --eps-r 2.2 --h 0.787",
    "radiation": "radiation patch.rfd",
    "radiation, steered": "radiation pair.rfd --steer-theta 20 --polarisation circular",
    "sweep": "sweep pair.rfd --vary L=32,32.1",
    "optimise": "optimise patch.rfd --vary L=31:33 --match 2.44 --solves 6",
    "tolerance": "tolerance patch.rfd --runs 4",
    "fit": "fit patch.rfd board.s1p --accuracy draft --retune",
    "match": "match patch.rfd --frequency 2.42",
    "match, trace": "match board.s1p --frequency 2.45 --eps-r 3.55 --h 0.813",
    "layout, export": "layout patch.rfd -o out.dxf",
    "layout, import": "layout drawing.dxf -o out.rfd",
    "report": "report patch.rfd",
    "convert": "convert ring.s2p -o out.csv",
}
JSON_TYPES = {int: "number", float: "number", str: "string", bool: "boolean", list: "array", dict: "object"}
# The attributes that lead from a result to the further objects that docs/python.md lists.
NESTED = (
    *("network", "mesh", "resonances", "dip", "matched_bands", "patch_resonance"),
    *("strips", "cross_sections", "antenna", "bare", "traces", "poor_fits"),
)


def draft(example):
    project = rf.load_example(example).with_value(("patch", "accuracy"), "draft")
    return project.with_value(("patch", "sweep", "points"), 61)


def write_inputs(folder):
    """Write the files that JSON_CASES name."""
    (folder / "every.rfd").write_bytes(EVERY_TABLE.read_bytes())
    for name, example in {"patch": "patch", "pair": "pair", "thick": "patch-thick"}.items():
        rf.save_project(draft(example), folder / f"{name}.rfd")
    rf.save_layout(draft("patch").patch(), folder / "drawing.dxf")

    board = rf.solve_patch(draft("patch").with_value(("patch", "substrate", "eps_r"), 3.45).patch()).network
    rf.save_network(board, folder / "board.s1p")
    np.savetxt(folder / "board.csv", np.column_stack([board.frequencies, np.abs(board.s[:, 0, 0])]), delimiter=",")

    f = np.linspace(1e9, 4e9, 1201)
    peaks = sum(0.1 / (1 + 60j * (f / f0 - f0 / f)) for f0 in (1.64e9, 3.27e9))
    rf.save_network(_two_port(f, peaks - 1, peaks), folder / "ring.s2p")
    line = rf.analyse_line(3e-3, rf.Substrate(4.4, 1.51e-3, 0.02), f[::40])
    for mm in (50, 100):
        through = np.exp(-(line.alpha + 1j * line.beta) * mm * 1e-3)
        rf.save_network(_two_port(f[::40], 0 * through, through), folder / f"{mm}.s2p")


def _two_port(f, s11, s21):
    return rf.Network(f, np.moveaxis(np.array([[s11, s21], [s21, s11]]), -1, 0))


def parameters(function):
    """Return each parameter as "name kind" or "name kind=default", in order."""
    described = []
    for each in inspect.signature(function).parameters.values():
        is_literal = isinstance(each.default, str | int | float | tuple | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if is_literal else "=an object"
        described.append(f"{each.name} {each.kind.name.lower()}{default}")
    return described


def _is_method(attribute):
    return inspect.isfunction(attribute) or inspect.ismethod(attribute)


def members(thing):
    """Return the public attributes of a class or an object, with the parameters of those that are methods."""
    kind = thing if inspect.isclass(thing) else type(thing)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = {name for base in kind.__mro__ if base.__module__ == "builtins" for name in dir(base)}
    names = sorted(name for name in {*dir(thing), *fields} - inherited if not name.startswith("_"))
    methods = {name for name in names if name not in fields and _is_method(getattr(kind, name, None))}
    return {name: parameters(getattr(kind, name)) if name in methods else None for name in names}


def results(folder):
    """Return one of each result that docs/python.md lists, by the call that gives it."""
    every = rf.load_project(EVERY_TABLE)
    patch = rf.solve_patch(draft("patch").patch())
    traces = rf.load_traces(folder / "ring.s2p")
    s21 = traces.find("S21")
    found = {
        "InputError()": rf.InputError("wrong"),
        "solve_patch()": patch,
        "solve_patch().current()": patch.current(2.45e9),
        "far_field()": rf.far_field(patch, 2.45e9),
        "power_budget()": rf.power_budget(patch, 2.45e9),
        "design_patch()": rf.design_patch(rf.DesignProblem(5.8e9, rf.Substrate(2.2, 0.787e-3))),
        "solve_strips()": rf.solve_strips(every.strips()),
        "solve_dipoles()": rf.solve_dipoles(rf.load_example("dipoles").dipoles()),
        "solve_scattering()": rf.solve_scattering(dataclasses.replace(every.scattering(), residual=0.2)),
        "solve_wire_patch()": rf.solve_wire_patch(draft("patch-thick").patch()),
        "analyse_line()": rf.analyse_line(3e-3, patch.problem.substrate, [2e9]),
        "load_traces()": traces,
        "fit_resonances()": rf.fit_resonances(s21.frequencies, s21.values, "transmission", ranges=[(1, 2), (1e9, 2e9)]),
    }
    for call, result in list(found.items()):
        for name in NESTED:
            inner = getattr(result, name, None)
            if type(inner) in (list, tuple):
                inner = inner[0] if inner else None
            if type(inner).__module__.startswith("rfdesigner"):
                found[f"{call}.{name}"] = inner
    return found


def describe_python(folder):
    public = {name: getattr(rf, name) for name in rf.__all__}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    described = {}
    for name, each in public.items():
        has_signature = name not in classes or inspect.isfunction(each.__init__)
        # Users cannot call a constructor that takes private state.
        is_callable = has_signature and not any(text.startswith("_") for text in parameters(each))
        described[name] = parameters(each) if is_callable else None
    for owner, thing in (classes | results(folder)).items():
        described |= {f"{owner}.{name}": method for name, method in members(thing).items()}
    return described


class _Parsing(BaseException):
    """Carries the parser out of `main`, past its handling of errors."""


def _parser(*command):
    def stop(parser, *_, **__):
        raise _Parsing(parser)

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", stop):
        try:
            main([*command, "--help"])
        except _Parsing as parsing:
            return parsing.args[0]
    raise AssertionError("the command did not use argparse")


def describe_flags():
    top = _parser()
    names = re.findall(r"^  ([a-z]+)  ", top.format_help(), re.MULTILINE)
    described = {}
    for command, parser in {"rfdesigner": top, **{name: _parser(name) for name in names}}.items():
        positional = [action for action in parser._actions if not action.option_strings]
        for action in parser._actions:
            for flag in action.option_strings or [f"argument {positional.index(action) + 1}"]:
                described[f"{command} {flag}"] = {
                    "values": 1 if action.nargs is None else action.nargs,
                    "repeats": isinstance(action, argparse._AppendAction),
                    "required": action.required,
                    "choices": None if action.choices is None else list(action.choices),
                }
    return described


def _keys(value, path):
    yield path, JSON_TYPES.get(type(value))
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _keys(each, f"{path}.{key}")
    elif isinstance(value, list):
        for each in value:
            yield from _keys(each, f"{path}[]")


def describe_json(case, folder):
    """Return the types of the values at each path of a command's JSON. A path that holds only null has none."""
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as output:
        assert main([*JSON_CASES[case].split(), "--json"]) == 0, case
    described = {}
    for path, kind in _keys(json.loads(output.getvalue()), ""):
        described[path] = sorted({*described.get(path, ()), kind} - {None})
    return described


def write_description():
    with tempfile.TemporaryDirectory() as name, mock.patch.dict("os.environ", RFDESIGNER_CONFIG_DIR=name):
        write_inputs(folder := Path(name))
        sections = {"python": describe_python(folder), "flags": describe_flags()}
        sections |= {f"json: {case}": describe_json(case, folder) for case in JSON_CASES}
    blocks = []
    for title, facts in sections.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(fact)}" for key, fact in facts.items())
        blocks.append(f"{json.dumps(title)}: {{\n{lines}\n}}")
    (FOLDER / f"{rf.__version__}.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n", "utf-8")


if __name__ == "__main__":
    write_description()
