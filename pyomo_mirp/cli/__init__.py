"""The `pyomo-mirp` command. Each subcommand has a module of its own."""

import click

from pyomo_mirp.cli.solve import solve_command


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pyomo-dwave")
def main() -> None:
    """Plan maritime inventory routing."""


main.add_command(solve_command)
