"""The ground under a geoid: the user's DEMs, and the Earth's built-in relief where they end."""
