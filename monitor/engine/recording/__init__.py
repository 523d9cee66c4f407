"""What is kept of a batch, for the history and for plots: its points, its units and its changes of limits."""
