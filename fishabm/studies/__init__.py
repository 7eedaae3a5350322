"""The published studies, each re-run from bundled scenarios."""
