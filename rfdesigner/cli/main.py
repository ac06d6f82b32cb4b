"""The entry point: picks the command, and turns failures into one line and an exit status."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from rfdesigner import __version__
from rfdesigner.cli import window
from rfdesigner.cli.console import ReaderGone, say, show
from rfdesigner.core.errors import InputError, describe_failure, is_out_of_memory, suggestion
from rfdesigner.features import COMMANDS


class _ArgumentParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def _print_message(self, message: str, file: object = None) -> None:
        """Show the help or the version. argparse would pass over a failure to write."""
        show(message.removesuffix("\n"))


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        if arguments and arguments[0] in COMMANDS:
            return _run_command(arguments[0], arguments[1:])
        _refuse_misspelt_command(arguments)
        return window.run(_top_parser().parse_args(arguments))
    except KeyboardInterrupt:
        say("rfdesigner: interrupted")
        return 130
    except ReaderGone:
        return 1
    except Exception as error:
        say(f"rfdesigner: {describe_failure(error)}")
        return 2 if isinstance(error, InputError) or is_out_of_memory(error) else 1


def _run_command(name: str, arguments: Sequence[str]) -> int:
    from rfdesigner.cli.runner import Command, carry_out  # only now, so that --help and the window need not wait

    command: Command = import_module(f"rfdesigner.cli.{name}")
    parser = _ArgumentParser(prog=f"rfdesigner {name}", description=COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    parsed = parser.parse_args(arguments)
    return carry_out(lambda: command.run(parsed), parsed.output, parsed.json)


def _refuse_misspelt_command(arguments: Sequence[str]) -> None:
    word = arguments[0] if arguments else ""
    if word.isalpha() and not Path(word).exists() and (hint := suggestion(word, COMMANDS)):
        raise InputError(f"cannot read {word}: it is neither a file nor a command{hint}")


def _top_parser() -> _ArgumentParser:
    commands = "\n".join(f"  {name:<12}{text}" for name, text in COMMANDS.items())
    parser = _ArgumentParser(
        prog="rfdesigner",
        usage="rfdesigner [FILE ...]\n       rfdesigner COMMAND ...",
        description=window.SUMMARY,
        epilog=f"commands, which need no screen (each has --help):\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rfdesigner {__version__}")
    window.add_arguments(parser)
    return parser
