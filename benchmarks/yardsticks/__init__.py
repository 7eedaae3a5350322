"""Life cycles in plain NumPy, sharing no code with the engine: benchmarks race them, and tests compare with them."""
