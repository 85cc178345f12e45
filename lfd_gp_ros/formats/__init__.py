"""All file access: CSV, bags, URDF and YAML, skill files and the store."""
