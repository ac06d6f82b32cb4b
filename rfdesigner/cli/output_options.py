"""The flags that every command has."""

import argparse


def add_output_options(parser: argparse.ArgumentParser, what_is_written: str) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI units")
    parser.add_argument(
        "-o", "--output", action="append", default=[], metavar="FILE", help=f"{what_is_written}; may be repeated"
    )
