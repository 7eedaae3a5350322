"""Figures of a river: a map if its reaches have lines, and otherwise a tree."""
