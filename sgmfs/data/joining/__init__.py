"""Features and labels that come as two files, and the IDs that join them."""
