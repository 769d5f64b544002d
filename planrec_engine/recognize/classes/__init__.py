"""Features of a named class, such as buildings, that can be delivered as a layer of their own."""
