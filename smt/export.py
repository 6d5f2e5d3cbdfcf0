"""Gets a circuit's rows and an honest witness from the `msig` of this checkout."""

import hashlib
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from claims import Row
from iden3 import R1cs, read_witness

MSIG = Path(__file__).resolve().parent.parent / "node_modules/.bin/msig"
SUITES = ("poseidon2", "mimc")


@dataclass(frozen=True)
class Circuit:
    suite: str
    capacity: int
    sha256: str
    public_count: int
    wire_count: int
    rows: Callable[[], Iterator[Row]]
    witness: list[int]


def export(suite: str, capacity: int) -> Circuit:
    """The witness is that of a new test committee, in which every slot signs."""
    if not MSIG.exists():
        raise SystemExit("msig is not built. Run `npm run deps && npm run build` first.")
    with TemporaryDirectory() as folder:

        def msig(*arguments: str) -> None:
            result = subprocess.run([MSIG, *arguments], cwd=folder, capture_output=True, text=True)
            if result.returncode != 0:
                raise SystemExit(f"`msig {' '.join(arguments)}` failed:\n{result.stderr}")

        r1cs_path, witness_path = Path(folder, "circuit.r1cs"), Path(folder, "quorum.wtns")
        msig("keygen", "--suite", suite, "--validators", str(capacity), "--capacity", str(capacity))
        msig("export", "r1cs", r1cs_path.name)
        msig("export", "witness", witness_path.name, "--msg", "Hello world", "--signers", f"0-{capacity - 1}")
        r1cs, sha256 = R1cs(r1cs_path), hashlib.sha256(r1cs_path.read_bytes()).hexdigest()
        witness = read_witness(witness_path)
    return Circuit(suite, capacity, sha256, r1cs.public_count, r1cs.wire_count, r1cs.rows, witness)
