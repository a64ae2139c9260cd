"""Each participant's monthly position, the trades that move it, and the forms that certify it."""
