"""Parameters that several algorithms share. Each module declares a topic's and reads them."""
