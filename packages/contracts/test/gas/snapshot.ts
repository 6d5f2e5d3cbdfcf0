// The gas snapshot, and the tables that docs/contracts.md shows of it.

export const SNAPSHOT = Bun.file(new URL("../../../../vectors/gas/snapshot.json", import.meta.url));
export const MANUAL = Bun.file(new URL("../../../../docs/contracts.md", import.meta.url));

/** The prototype's whole transactions, as quoted. */
export const PROTOTYPE = { verify: 241_114, verifyProof: 227_795, verifyCompressedProof: 251_019 };

function tables({ slots4, slots1024, dearest, account, ecrecover, inbox }) {
  const ways = Object.entries(PROTOTYPE).map(([name, quoted]) => [
    `\`${name === "verify" ? "MultiSchnorrVerifier" : "Verifier"}.${name}\``,
    ...[slots4, slots1024, dearest].map((column) => column[name].gas),
    quoted,
  ]);
  return [
    [["transaction", "3 of 4 slots", "683 of 1,024 slots", "dearest proof", "the prototype's"], ...ways],
    [
      ["members", "signers", "`ecrecover`, members stored", "`ecrecover`, members in calldata", "`verify`, at most"],
      ...ecrecover.map(({ members, signers, stored, hashed }) => [
        members,
        signers,
        stored,
        hashed,
        dearest.verify.gas,
      ]),
    ],
    [
      ["account or deployment", "gas"],
      ["`QuorumAccount.execute`: one ERC-20 transfer, to a new holder", account.execute],
      ["`QuorumAccount.rotate`: a new root and threshold", account.rotate],
      ["Deploying `Verifier`", slots1024.deployVerifier],
      ["Deploying `MultiSchnorrVerifier`", slots1024.deployMultiSchnorrVerifier],
      ["Deploying `QuorumAccount`", account.deploy],
    ],
    [
      ["`MessageReceiver`, with its handler", "gas"],
      ["`deliver`: a message of 32 bytes", inbox.deliver32],
      ["`deliver`: 256 bytes", inbox.deliver256],
      ["`deliver`: 1,024 bytes", inbox.deliver1024],
      ["Deploying it", inbox.deploy],
    ],
  ];
}

/** The manual with its gas tables made afresh. Each is found by its first line. */
export function withTables(manual, snapshot) {
  const line = (cells) => `| ${cells.map((cell) => cell.toLocaleString("en-US")).join(" | ")} |\n`;
  return tables(snapshot).reduce((text, [header, ...rows]) => {
    const [before, after] = text.split(line(header));
    if (after === undefined) throw new Error(`docs/contracts.md has no table that starts with ${line(header)}`);
    const rule = `|${"---|".repeat(header.length)}\n`;
    return before + line(header) + rule + rows.map(line).join("") + after.replace(/^(\|.*\n)*/, "");
  }, manual);
}
