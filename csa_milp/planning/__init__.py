"""From a farm's tables to a page of plans: what `csa plan` does, apart from printing."""
