"""One reader a binary format. Each returns a `Source`."""
