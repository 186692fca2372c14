"""What the user's gravity, heights and DEMs really are."""
