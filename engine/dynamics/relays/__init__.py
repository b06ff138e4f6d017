"""The relays, one to a file. `relay.py` states the contract."""
