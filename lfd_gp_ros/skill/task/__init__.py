"""Task variables: their kinds, their values as numbers, and how novel a request is."""
