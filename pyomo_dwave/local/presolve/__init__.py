"""Turns a `Program` into an equivalent one that is smaller, tighter or better scaled."""
