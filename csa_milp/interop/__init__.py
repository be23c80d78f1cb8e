"""What users' own algorithms build on: batch scoring, pymoo and the Pyomo model."""
