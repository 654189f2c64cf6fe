"""Instances and plans as tables, in a workbook or in CSV files.

workbooks, csv_files -> Grid -> Table -> Reading -> conversion -> instance_reader, plans
"""
