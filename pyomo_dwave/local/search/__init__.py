"""The exact solve and the neighbourhood searches, which run side by side and share what they find."""
