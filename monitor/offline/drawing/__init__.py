"""Charts as pictures, from the rows of a replay or of the history."""
