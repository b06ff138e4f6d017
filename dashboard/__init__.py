"""All that a person sees: the pages, the server and the command line."""
