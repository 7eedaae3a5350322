"""Where simulations run, how many are batched together, and how finished work is kept for resuming."""
