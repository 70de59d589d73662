"""The engine `mdp`: a Markov decision process. It knows only states, actions, named costs and transitions."""
