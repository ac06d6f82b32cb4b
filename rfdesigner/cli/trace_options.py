"""The flags that settle what a table of plain columns leaves open, for every command that reads traces."""

import argparse

from rfdesigner.files.traces.options import DECIMAL_MARKS, FREQUENCY_UNITS, ROLES, TraceOptions


def add_trace_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("plain columns, where the file does not say")
    group.add_argument(
        "--columns",
        metavar="LIST",
        help=f"what each column holds, as in f,re,im or f,S21:db,S21:deg; from {', '.join(ROLES)}",
    )
    group.add_argument("--frequency-unit", metavar="UNIT", help=f"one of {', '.join(FREQUENCY_UNITS)}")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")


def trace_options(arguments: argparse.Namespace) -> TraceOptions:
    columns = None if arguments.columns is None else tuple(arguments.columns.split(","))
    return TraceOptions(columns, arguments.frequency_unit, arguments.decimal)
