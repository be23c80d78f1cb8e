"""The tables that describe the farm: settings, crops, groups, vehicles, customers and sites."""
