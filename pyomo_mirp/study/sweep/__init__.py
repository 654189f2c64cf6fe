"""What both studies stand on: runs trials on any executor, and keeps each result in a folder."""
