"""Optional dependencies, and what to say when one is missing."""

from importlib.util import find_spec

_EXTRAS = {
    "plot": ("Plots and reports need", ("matplotlib", "jinja2")),
    "excel": ("Workbooks need", ("openpyxl",)),
    "excel:xls": ("Workbooks of Excel 97-2003 need", ("xlrd",)),
}


def require_extra(extra: str) -> None:
    """Raise ImportError, with the command that installs it, unless the extra is there. Imports nothing."""
    who_needs, modules = _EXTRAS[extra]
    if missing := [module for module in modules if find_spec(module) is None]:
        advice = f'In your clone of pyomo-dwave, run: pip install ".[{extra.partition(":")[0]}]"'
        raise ImportError(f"{who_needs} {' and '.join(missing)}. {advice}")
