"""Reading a farm's spreadsheets as an instance."""
