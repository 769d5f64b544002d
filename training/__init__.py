"""Generators and trainers of the shipped models. None of it is in the wheel or the ZIP."""
