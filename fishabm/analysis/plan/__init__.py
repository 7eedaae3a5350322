"""`plan`: which set of actions is the best use of a budget."""
