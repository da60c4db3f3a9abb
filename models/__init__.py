"""The published models that ship with mtbejax. Each folder is a package with a `model`."""
