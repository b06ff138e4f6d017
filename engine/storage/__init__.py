"""What is kept on disk: the cache, and safe writing."""
