"""The plugin's life cycle and menu."""
