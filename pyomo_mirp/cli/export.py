"""`pyomo-mirp export`."""

from pathlib import Path
from typing import Any

import click

from pyomo_mirp.cli.errors import plain_errors
from pyomo_mirp.cli.model_files import MODEL_SUFFIXES, write_model
from pyomo_mirp.cli.options import formulation_option, instance_options, load_instance
from pyomo_mirp.cli.outputs import check_not_an_input, force_option, refusal_to_replace
from pyomo_mirp.files.earlier_outputs import may_replace_instance, may_replace_model
from pyomo_mirp.files.formats import export_instance, names_a_folder


@click.command("export")
@instance_options
@click.argument("out")
@formulation_option
@force_option
@plain_errors()
def export_command(*, out: str, formulation: str, force: bool, **source: Any) -> None:
    """Write an instance, or its model, to a file.

    OUT's extension decides: .json, .xlsx or none (a folder of CSV files) for the instance;
    .lp, .mps or .cqm for the model.
    """
    suffix = Path(out).suffix.lower()
    if suffix not in (".json", ".xlsx", *MODEL_SUFFIXES) and not names_a_folder(out):
        raise ValueError(
            f"cannot write {out}: use .json, .xlsx, .lp, .mps, .cqm, or no extension for CSV files"
        )
    check_not_an_input(Path(out), source["source"])
    instance = load_instance(**source)
    if suffix in MODEL_SUFFIXES:
        if not (force or may_replace_model(Path(out))):
            raise refusal_to_replace(out, "export of a model")
        write_model(instance, Path(out), formulation)
    else:
        if not (force or may_replace_instance(Path(out), instance)):
            raise refusal_to_replace(out, "export of this instance, as it was written")
        export_instance(instance, out)
    click.echo(f"Wrote {out}", err=True)
