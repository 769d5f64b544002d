import os

# A fault must fail its test, and not pass as a warning. Tests of containment take this away.
os.environ["PLANREC_STRICT"] = "1"
