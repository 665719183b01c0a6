"""Our counterparts of the tables and figures in Zhang & Chen (2023)."""
