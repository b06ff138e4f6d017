"""What a fire does to the network: its events, the cut-sets it saturates and the islands it leaves."""
