"""Training the head that reads Cyrillic, handwriting and engraving. README.md is its model card."""
