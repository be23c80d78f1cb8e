"""Reading orders, from a table of the farm's own or from what a shop or a form exports."""
