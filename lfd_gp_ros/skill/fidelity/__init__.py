"""A fit's check of its recordings, and of itself against them."""
