"""What plans and dual bounds prove, in a run or a file. No other package says "complete"."""
