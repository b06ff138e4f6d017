"""One module per grid file format. Each guards powerio against what it misreads, and adds what it leaves out."""
