"""The parts that pages are made of. Each draws one thing, such as the verdict."""
