"""Kind `process`: a Markov decision process, declared by its variables and formulas."""
