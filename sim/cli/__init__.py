"""The ``reliefsim`` command. Each of its commands parses, calls one public function and prints."""

import os
import sys
from typing import Annotated

import typer

from . import case_commands, map_commands, study_commands
from .options import SETTINGS_HELP

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)
for _command in (
    *(
        study_commands.compare,
        study_commands.explain,
        study_commands.stress,
        case_commands.plan,
        case_commands.new,
        case_commands.check,
        case_commands.report,
        study_commands.run,
        case_commands.replay,
    ),
    *(
        case_commands.pareto,
        study_commands.value,
        study_commands.break_even,
        study_commands.critical_roads,
        study_commands.sensitivity,
        study_commands.place,
        study_commands.paper,
    ),
    map_commands.import_roads,
    map_commands.import_hazard,
    case_commands.settings,
):
    _epilog = SETTINGS_HELP if _command in (study_commands.compare, study_commands.stress) else None
    app.command(short_help=_command.__doc__, epilog=_epilog)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"reliefsim {version('reliefsim')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Simulate how medical supplies are rebalanced after a disaster. Try: reliefsim compare yushu"""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the arrays are small, and the cores are for the workers
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console in a legacy encoding lacks ε and 玉树
    app(prog_name="reliefsim")
