"""The engine `selection`: a multiple-choice, multi-dimensional knapsack with set-ups. It knows only arrays."""
