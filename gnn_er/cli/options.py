"""The arguments and options that several commands share, and how `--help` shows them."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from gnn_er.records.errors import warn

MATCHING, HARDWARE, OUTPUT = "Matching", "Where it runs", "Output"  # titles of panels in the help


def option(metavar: str, help: str, panel: str | None = None, *flags: str, **more: Any) -> Any:
    """`metavar` stands for the value in the help, and is empty for a switch."""
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel=panel, **more)


InputPaths = Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Files of reports, or a folder of them.")]
Labelled = Annotated[list[Path], typer.Argument(metavar="DATA...", help="Labelled files, or a folder of them.")]
ResultFolder = Annotated[Path, typer.Argument(metavar="RESULT", help="A folder that `predict` wrote.")]
Model = Annotated[
    str | None, option("MODEL", "A model's folder or ONNX file, in place of the default model.", MATCHING, "--model")
]
Method = Annotated[
    str | None,
    option("NAME", "In place of a model: pairwise, closure, collective, owa, containment or pgrr.", MATCHING),
]
Threshold = Annotated[float | None, option("X", "The least probability of a match. Default: the model's.", MATCHING)]
Config = Annotated[Path | None, option("FILE", "A YAML config; see docs/training.md.", MATCHING)]
Device = Annotated[str, option("NAME", "auto, cpu, cuda or mps.", HARDWARE)]
Json = Annotated[bool, option("", "Print JSON.", OUTPUT, "--json")]


class Command(TyperCommand):
    """Keeps Python's notation out of the help, where Typer has no setting for it: on arguments, ranges and `--help`."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)
        for one in parameters:
            shown = one.metavar if one.param_type_name == "option" else None
            vars(one).update(display_type_rich=lambda ctx, shown=shown: shown, _get_number_range_help_str=lambda: None)
        return parameters

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of an option that takes one value and is given twice, the last counts. That should not pass unseen."""
        flags = [word.partition("=")[0] for word in args]
        for one in self.params:
            if one.param_type_name == "option" and one.metavar and not one.multiple and flags.count(one.opts[0]) > 1:
                warn(f"{one.opts[0]} takes one value, and only the last is used")
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(str(one.metavar) for one in self.params if one.param_type_name == "argument"), "[OPTIONS]"]


class Group(TyperGroup, Command):
    """The same for `gnn-er --help` itself."""


Within = Annotated[bool, option("", "Also find duplicates inside one source or tree.", MATCHING, "--within")]
