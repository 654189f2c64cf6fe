"""The `pyomo-mirp` command. Each subcommand has a module of its own."""

import click

from pyomo_mirp.cli.benchmark import benchmark_command
from pyomo_mirp.cli.check import check_command
from pyomo_mirp.cli.export import export_command
from pyomo_mirp.cli.horizon import horizon_command
from pyomo_mirp.cli.solve import solve_command
from pyomo_mirp.cli.template import template_command


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pyomo-dwave")
def main() -> None:
    """Plan maritime inventory routing."""


main.add_command(solve_command)
main.add_command(check_command)
main.add_command(export_command)
main.add_command(template_command)
main.add_command(benchmark_command)
main.add_command(horizon_command)
