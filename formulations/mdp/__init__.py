"""The linear programmes of the engine `mdp`."""
