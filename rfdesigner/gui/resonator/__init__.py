"""The parts of the Resonator tab."""
