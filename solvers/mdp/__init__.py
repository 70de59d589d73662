"""The algorithms of the engine `mdp`."""
