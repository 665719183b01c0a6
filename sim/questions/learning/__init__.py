"""Can an agent learn to do better?"""
