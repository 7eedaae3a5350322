"""Serving many tabs from one computer: whose requests are taken, whose turn it is, and what they share."""
