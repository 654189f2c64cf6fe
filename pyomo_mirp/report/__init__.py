"""Showing a plan: in words, as plots, and as a page."""
