"""Route comparison, steep-grade choice, tunnel grades and performance sheets."""
