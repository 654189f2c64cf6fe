from click.testing import CliRunner

from pyomo_mirp.cli import main


def run(*arguments):
    """Any traceback fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
