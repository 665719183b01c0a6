"""Critical roads: the screening of a large network, the ranking with its words and figure, and its page."""
