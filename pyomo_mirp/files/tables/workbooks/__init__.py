"""Workbooks: reading .xlsx, .xls and .ods, and writing .xlsx."""

from pyomo_mirp.files.tables.workbooks.reader import read_workbook
from pyomo_mirp.files.tables.workbooks.writer import write_workbook

__all__ = ["read_workbook", "write_workbook"]
