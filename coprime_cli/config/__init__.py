"""From YAML as people type it to a checked study: text, numbers and sweeps, the schema, then the points."""
