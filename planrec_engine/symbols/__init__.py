"""Symbol libraries, the matchers, and the verifier that scores their proposals."""
