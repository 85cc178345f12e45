"""Raw joint states and poses, from a bag, an export or a live topic, as demonstrations."""
