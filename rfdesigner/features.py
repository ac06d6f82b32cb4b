"""The one list of features, from which the commands, the tabs, the Studies menu and a project's tables come.

It is plain data, so that reading it loads none of them. A feature called NAME has its workflow in `studies.NAME`, its
command in `cli.NAME`, and its tab in `gui.NAME.tab` or its dialog in `gui.studies.NAME`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class TabEntry:
    """A tab of the window. `position` counts from the left."""

    position: int
    title: str
    tip: str


@dataclass(frozen=True)
class MenuEntry:
    """An entry of the Studies menu. A line parts those of different sections."""

    section: str
    text: str
    tip: str


@dataclass(frozen=True)
class Feature:
    """Something that users can do.

    Attributes:
        name: That of its modules, its command and its table.
        command: The command's line in --help, or "" if it has no command.
        tab: Its tab, if it has one.
        menu: Its entry in the Studies menu, if it has one.
        has_table: Whether projects keep its input: in [NAME] for a tab, and in [studies.NAME] for a study.
    """

    name: str
    command: str = ""
    tab: TabEntry | None = None
    menu: MenuEntry | None = None
    has_table: bool = False


FEATURES = (
    Feature(
        "patch",
        command="Solve the patch of a project file for its impedance.",
        tab=TabEntry(1, "&Patch", "Draw a printed antenna, and see its curve follow"),
        has_table=True,
    ),
    Feature(
        "impedance",
        tab=TabEntry(2, "&Impedance", "The drawing's Smith chart and curves, with markers and measurements"),
    ),
    Feature(
        "resonator",
        command="Find the resonances of measured traces, their Q, and the laminate's properties.",
        tab=TabEntry(3, "&Resonator", "Q, coupling and the laminate, from an analyser's traces or readings"),
        has_table=True,
    ),
    Feature(
        "line",
        command="Find a microstrip's impedance and loss from its width, or its width from its impedance.",
        tab=TabEntry(5, "&Line", "A microstrip's width, impedance and loss"),
        has_table=True,
    ),
    Feature(
        "strips",
        command="Analyse or synthesise impedance strips that decouple two antennas.",
        tab=TabEntry(4, "S&trips", "Impedance strips or grooves that decouple two antennas"),
        has_table=True,
    ),
    Feature(
        "dipoles",
        command="Solve printed dipoles for their impedances, coupling and scan behaviour.",
        tab=TabEntry(6, "&Dipoles", "Printed dipoles, their coupling and their scan impedance"),
        has_table=True,
    ),
    Feature(
        "scattering",
        command="Solve a dielectric body and thin wires for their cross-sections, and a fed wire for its impedance.",
        tab=TabEntry(7, "S&cattering", "A dielectric body with wires beside it"),
        has_table=True,
    ),
    Feature(
        "design",
        command="Design a matched patch for a frequency and a laminate, and write it as a project.",
        menu=MenuEntry("antenna", "&Design a patch…", "From a frequency and a laminate to a matched patch"),
    ),
    Feature(
        "radiation",
        command="Find a patch's patterns, gain and polarisation, and where its power goes.",
        menu=MenuEntry("antenna", "&Radiation…", "Patterns, gain, polarisation, and where the power goes"),
        has_table=True,
    ),
    Feature(
        "sweep",
        command="Solve a patch for a range of its variables' values, into a family of curves.",
        menu=MenuEntry("tuning", "&Sweep variables…", "A family of curves, one for each value"),
        has_table=True,
    ),
    Feature(
        "optimise",
        command="Tune a patch's variables within bounds towards goals. Ctrl+C keeps the best so far.",
        menu=MenuEntry("tuning", "&Optimise…", "Tune variables within bounds towards goals"),
        has_table=True,
    ),
    Feature(
        "tolerance",
        command="Spread a patch's laminate and etching, for its yield and the cause that matters most.",
        menu=MenuEntry("tuning", "&Tolerance…", "The spread and the yield that the laminate and etching give"),
        has_table=True,
    ),
    Feature(
        "fit",
        command="Find the laminate and the connector delay from a measured S11, and retune the drawing on it.",
        menu=MenuEntry(
            "bench", "&Fit to a measurement…", "Find the laminate from a measured S11, and retune the drawing on it"
        ),
    ),
    Feature(
        "match",
        command="Design L-networks, a stub and a quarter-wave section that match a patch or a measured trace.",
        menu=MenuEntry("bench", "&Match at the marker…", "L-networks, a stub or a quarter-wave section"),
    ),
    Feature(
        "layout",
        command="Export a patch as DXF, Gerber or a KiCad footprint, or import a DXF drawing.",
        menu=MenuEntry("output", "&Layout…", "Export DXF, Gerber or a KiCad footprint, or import DXF"),
    ),
    Feature(
        "report",
        command="Put a patch's drawing, plots and key figures on one PDF page.",
        menu=MenuEntry("output", "R&eport…", "The drawing, plots and key figures on one PDF page"),
        has_table=True,
    ),
    Feature("convert", command="Read an analyser's file, and write it as Touchstone or CSV."),
)

COMMANDS = {each.name: each.command for each in FEATURES if each.command}
TABS = dict(sorted(((each.name, each.tab) for each in FEATURES if each.tab), key=lambda item: item[1].position))
STUDIES = {each.name: each.menu for each in FEATURES if each.menu}
TAB_TABLES = tuple(each.name for each in FEATURES if each.tab and each.has_table)
STUDY_TABLES = tuple(each.name for each in FEATURES if each.menu and each.has_table)
