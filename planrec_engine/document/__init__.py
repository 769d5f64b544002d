"""A result after it was written: answers and their consequences, undo, and running again."""
