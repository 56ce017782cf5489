"""What a user should be told about the data or about a finished fit."""
