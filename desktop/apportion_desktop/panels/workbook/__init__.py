"""The panel of a workbook model."""
