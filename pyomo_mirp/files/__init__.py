"""Instances and plans as files: JSON, workbooks, CSV and MIRPLib's folders."""

from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.formats import read_instance, read_plan, write_instance, write_plan

__all__ = ["FileFormatError", "read_instance", "read_plan", "write_instance", "write_plan"]
