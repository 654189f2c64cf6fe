"""The Actuals sheet, and next week's workbook as an edited copy of this week's."""
