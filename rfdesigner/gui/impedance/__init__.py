"""The Impedance tab, which shows the Patch tab's result."""
