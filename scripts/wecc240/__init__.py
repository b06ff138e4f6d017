"""The steps that turn the public WECC 240 files into the bundled case."""
