"""The compiled local search of Phase II: annealing on whole-unit flows round cycles of lanes."""
