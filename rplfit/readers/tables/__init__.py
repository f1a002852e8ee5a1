"""Tables from any format: their cells, their layout, and which columns to read."""
