"""The `pyomo-mirp` command. Each subcommand has a module of its own, which is loaded when it is run."""

from importlib import import_module

import click

from pyomo_mirp.loading import loading

_INTERRUPTED = 130
_SUMMARIES = {
    "solve": "Find the best plan within a time limit.",
    "check": "Say what a plan costs or earns, and which rules it breaks.",
    "roll": "Write next week's instance, and what is left of the plan.",
    "compare": "Answer a what-if question, with variants side by side.",
    "export": "Write an instance, or its model, to a file.",
    "template": "Write an empty workbook for your own data.",
    "benchmark": "Compare solvers and formulations, as the paper does.",
    "horizon": "Measure what end-of-horizon treatments lose.",
}


class _LazyGroup(click.Group):
    """Lists stand-ins that hold only a summary, and runs the real commands."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, stand_in, rest = super().resolve_command(ctx, args)
        if stand_in is None:
            return name, None, rest
        try:
            with loading():
                module = import_module(f"{__name__}.{name}")
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)
        return name, getattr(module, f"{name}_command"), rest


@click.group(
    cls=_LazyGroup,
    commands=[click.Command(name, help=summary) for name, summary in _SUMMARIES.items()],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="pyomo-dwave")
def main() -> None:
    """Plan maritime inventory routing."""
