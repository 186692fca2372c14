"""The gravity and potential of the terrain."""
