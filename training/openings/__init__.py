"""Training the opening classifiers on generated drawings."""
