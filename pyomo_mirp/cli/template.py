"""`pyomo-mirp template`."""

from pathlib import Path

import click

from pyomo_mirp.cli.errors import plain_errors
from pyomo_mirp.cli.outputs import force_option, refusal_to_replace
from pyomo_mirp.files.earlier_outputs import may_replace_instance
from pyomo_mirp.files.formats import write_template


@click.command("template")
@click.argument("out")
@force_option
@plain_errors()
def template_command(*, out: str, force: bool) -> None:
    """Write an empty workbook for your own data.

    OUT ends in .xlsx, or has no extension for a folder of CSV files.
    """
    if not (force or may_replace_instance(Path(out), None)):
        raise refusal_to_replace(out, "template that is still empty")
    write_template(out)
    click.echo(f"Wrote {out}", err=True)
