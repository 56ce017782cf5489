"""Controls, progress displays and phrases that several pages share."""
