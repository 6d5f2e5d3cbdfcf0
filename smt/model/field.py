"""BN254's scalar field."""

R = 21888242871839275222246405745257275088548364400416034343698204186575808495617


def divide(top: int, bottom: int) -> int:
    return top * pow(bottom, -1, R) % R
