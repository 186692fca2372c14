"""From a table of text to points: its layout, its names and its coordinates."""
