"""The parts of a case, each built from its own tables: needs, roads, damage and the fleet."""
