"""Studies: instances x methods x seeds, with the paper's measures, tests, tables and plots."""
