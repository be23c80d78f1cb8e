"""Turns a farm's spreadsheets into an instance.

`import_tables` is the entry point, and `document` puts the tables together. They are read by
`farm`, `orders` and `travel`, which build on `tables` and `roads`. Each fault and each guess is
logged by file, row and column, so that one run lists them all.
"""
