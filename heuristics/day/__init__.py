"""mopga-plus under the rules of a working day: its values, its moves and its seeds."""
