"""The reaches, where adults spawn and their young rear."""
