"""Training the perception network: `make train`. README.md is its model card."""
