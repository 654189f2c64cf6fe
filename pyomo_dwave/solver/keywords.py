"""The keywords that programs pass to any classic Pyomo solver, and that mean nothing without files."""

from collections.abc import Mapping
from typing import Any

from pyomo_dwave.backends.request import logger

# How the problem file is written and the executable is run. None of them changes the answer.
FILE_KEYWORDS = frozenset(
    {
        "allow_quadratic_constraint",
        "allow_quadratic_objective",
        "available",
        "column_order",
        "export_defined_variables",
        "export_nonlinear_variables",
        "file_determinism",
        "force_objective_constant",
        "include_all_variable_bounds",
        "keepfiles",
        "labeler",
        "linear_presolve",
        "output_fixed_variable_bounds",
        "row_order",
        "save_results",
        "scale_model",
        "show_section_timing",
        "skip_objective_sense",
        "skip_trivial_constraints",
        "solnfile",
        "solver_io",
        "use_signal_handling",
        "writer_config",
    }
)
# Guidance for the search, which the user should know is lost.
_HINT_KEYWORDS = ("warmstart_file", "priorities", "priorities_file")


def without_file_keywords(
    keywords: Mapping[str, Any], solver: str, keep: frozenset[str] = frozenset()
) -> dict[str, Any]:
    """The other keywords, those in `io_options` included. A misspelt one remains, to be refused."""
    merged = {**(keywords.get("io_options") or {}), **keywords}
    for name in _HINT_KEYWORDS:
        if merged.pop(name, None):
            logger.warning("%s reads no files, so the keyword %s has no effect.", solver, name)
    dropped = {"io_options", *FILE_KEYWORDS} - keep
    return {name: value for name, value in merged.items() if name not in dropped}
