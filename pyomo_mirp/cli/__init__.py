"""The `pyomo-mirp` command. Each subcommand has a module of its own."""

import click


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pyomo-dwave")
def main() -> None:
    """Plan maritime inventory routing."""
