// Advice for the errors of packages/chain and packages/validator.

import type { AdviceTable } from "./table.ts";

const INSTALL_CEREMONY_KEY = "`msig setup --zkey FILE --ptau FILE`";

export const CHAIN_ADVICE: AdviceTable = {
  gasLimitTooLow: "Raise --gas-limit, or leave it out.",
  halfDeployed: ({ hint = "" }) => `${hint} The same command then goes on from that verifier.`.trim(),
  nextKeyMissing: `Install the key in the next committee's folder, with ${INSTALL_CEREMONY_KEY}.`,
  journalInUse: "Stop the other `msig validator`. One key needs only one.",
  noFirstBlock: "Give --from-block: the block in which the emitter was deployed.",
  noProposal: "Name its file with --proposal.",
  noRotation: "Give one with --proposal, or leave out --next and --zkey.",
  notAnAccount: "Deploy an account with `msig deploy --account`.",
  notAnInbox: "Give the inbox's address with --contract, or leave out --deliver.",
  notNextVerifier: "Deploy that verifier with `msig deploy --verifier-only` in the next committee's folder.",
  notOurContract:
    "Use the address that deployment.json calls multiSchnorrVerifier, or run `msig deploy` if the chain was reset.",
  rehearsalFailed:
    "Nothing was written. Mend the call, or add --no-simulate if it will succeed by the time it is sent.",
  thresholdTooLow: ({ threshold }) => `Serve with --threshold ${threshold}.`,
  turnPassed: ({ field }) => `Leave out --${field}.`,
  turnUnknown: ({ field }) => `Give --rpc-url to read it, or give --${field}.`,
  unsafeKey: `Install a ceremony's key with ${INSTALL_CEREMONY_KEY}. On a test network, add --allow-unsafe-key.`,
  verifierMissing: "Deploy it with `msig deploy --verifier-only` in the next committee's folder, and propose again.",
  verifierOffline: "Give --rpc-url. Or give --verifier and --trust-verifier: a wrong one locks the account for good.",
  verifierUnchecked:
    "Verify its key, by giving --zkey and --ptau to `msig status` or `msig sign`. Or give --next a folder that you set up yourself.",
};
