"""How does the answer change with the settings? The result, its words, sheets and figures."""
