"""What plans and claims prove, in a run or in a file. No other package says "complete"."""
