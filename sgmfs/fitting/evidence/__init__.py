"""Which features the known labels confirm, and which others could stand in for them."""
