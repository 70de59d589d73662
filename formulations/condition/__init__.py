"""What `condition` adds to the LPs of the engine `mdp`: its labels and its caps."""
