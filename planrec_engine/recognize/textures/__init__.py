"""Areas of repeated texels, and the rule that places them."""
