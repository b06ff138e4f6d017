"""The fire editor. It works on a draft, which the map previews, until the operator asks for a plan."""
