"""Formats that store typed values: workbooks, arrays and saved variables."""
