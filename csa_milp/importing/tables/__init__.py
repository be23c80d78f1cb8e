"""Reading any one table: finding its file and its header, and the values in its cells."""
