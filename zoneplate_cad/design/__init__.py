"""The design: its keys, units, files, materials and process profiles."""
