"""Reads .xlsx and .ods workbooks as rows of text, for point lists and for the importer."""
