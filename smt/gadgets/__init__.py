"""The claims. Each file is about the file of the same name in circuits/src/gadgets/."""
