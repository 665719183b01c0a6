"""Which roads matter most? The screening of a large network, and the ranking with its words and figure."""
