"""Two ratings of one railway set side by side: what changed in the inputs, and what that does to the loads."""
