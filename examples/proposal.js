import { describeProposal, parseProposal, proposalJson, SecretKey } from "msig-prover/signer";

// Whoever proposes sends this text. `msig tx call` writes the same.
const text = JSON.stringify(
  proposalJson({
    domain: { chainId: 1n, verifyingContract: "0x1111111111111111111111111111111111111111" },
    primaryType: "Execute",
    message: {
      calls: [{ to: "0x2222222222222222222222222222222222222222", value: 10n ** 18n, data: "0x" }],
      epoch: 0n,
      nonce: 0n,
      deadline: 2_000_000_000n,
    },
  }),
);

// A validator checks it, reads every line of its description, and signs.
const proposal = parseProposal(JSON.parse(text));
console.log(describeProposal(proposal)[0]); // Make 1 call
const { messageHex } = SecretKey.generate().signProposal(proposal);
console.log(messageHex.slice(0, 6)); // 0x1901
