"""The market itself: its calendar, the parameters in force, load, calls and peak hours."""
