"""What is doubtful or wrong in a result, and what the user says of it."""
