"""From measured traces or typed readings of a resonator to its Q, the line's constants and the laminate."""
