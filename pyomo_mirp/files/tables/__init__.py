"""Instances and plans as tables, in a workbook or in CSV files.

workbook, csv_reader -> Grid -> Table -> instance_reader, plans
"""
