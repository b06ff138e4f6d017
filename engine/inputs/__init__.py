"""What a user asks, as flags, an address or a session, and the one way from there to a case and a fire."""
