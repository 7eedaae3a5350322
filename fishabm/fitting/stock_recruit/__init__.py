"""`fit`: stock-recruit curves for one stock or many."""
