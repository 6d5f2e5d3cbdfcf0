"""The field, the curve and the hashes of docs/protocol.md, on plain integers. Nothing here reads the circuit."""
