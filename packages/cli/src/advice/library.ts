// Advice for the errors of packages/ts-api and packages/service.

import type { AdviceTable } from "./table.ts";

const REPLACE_KEY =
  "Copy circuit.zkey and circuit.zkey.json again from whoever ran the setup, or make new keys with `msig setup --force`.";

export const LIBRARY_ADVICE: AdviceTable = {
  ambiguousWeight: ({ whole, fraction }) => `Write ${whole} if that is meant, or else ${fraction}, with --decimals.`,
  blindEnvelope:
    "Ask for its proposal file, and sign that with --proposal (signProposal() in the library). --blind signs it unseen.",
  cannotListen: "Choose another with --host or --port.",
  ceremonyKeyMisfit:
    "A key fits one suite and capacity. Make the set with the key's --suite and --capacity, or begin a ceremony for this set with `msig ceremony start`.",
  databaseInUse: "Stop the other `msig serve`, or name another file with --database.",
  folderHasSet: "Choose another folder with --dir.",
  hexWithDecimals: "Write it in decimal, or leave out --decimals.",
  keysExist:
    "To replace the keys, add --force to `msig setup`; a verifier deployed with the old ones will refuse new proofs.",
  keysFileAsKey: "Take your key from it with `msig keygen --out FILE --import keys.json --slot N`.",
  messageNotHex:
    "Write two hex digits for each byte. If it is meant as text, use --text (textMessage() in the library).",
  noKeyFile: "Check the path, or make a key with `msig keygen --out FILE`.",
  noKeysToImport: "Give a keys.json from the prototype, or from `msig keygen --validators N`.",
  noMembershipFile: "Make it with `msig set proof VALIDATOR --out FILE`.",
  noSecretForSlot: "Leave that slot out, or give its signature with --signatures.",
  noSetFile:
    "Make it with `msig set create FILE` from a list of public keys or a keys.json, or with `msig keygen --validators N`. --dir names the folder.",
  noTestCommittee: "--signers needs a test committee from `msig keygen --validators N`. Otherwise give --signatures.",
  proposalFileExists:
    "Name another file with --out, or add --force to replace it. What was signed stays valid either way.",
  provingKeyMisfit: ({ suite, capacity }) =>
    `Make the set with --suite ${suite} --capacity ${capacity}, or make new keys with \`msig setup --force\`.`,
  provingKeySuspect: ({ path }) => `${path} may be damaged. ${REPLACE_KEY}`,
  provingKeyUnusable: REPLACE_KEY,
  queueTaken: "Give each service, and its workers, a --queue of its own.",
  redisRefuses: "Check the user, password and database in --redis or MSIG_REDIS_URL.",
  secretAsKeyPath: "Give the path of a file from `msig keygen --out`, and never a secret itself.",
  secretExists: "Choose another folder with --dir, or move the file away.",
  serviceKeyMisfit: "Bring in keys for this set with `msig setup --force`.",
  setIsFull: ({ capacity }) => `Give --capacity ${capacity} to grow it. That needs a new setup, and a new verifier.`,
  tokenNeeded: "Set MSIG_TOKEN or --token-file to a long random string, as from `openssl rand -hex 32`.",
  tooFewDecimals: ({ needed }) =>
    `Give --decimals ${needed} or more, such as the token's own: each weight is then multiplied by that power of ten.`,
  weightColumnNotChosen: ({ column, needsDecimals, rivals }) => {
    const others = (rivals as string[]).join(" or ");
    const advice = `If it holds the weights, give --weight-column ${column}${needsDecimals ? " and --decimals N" : ""}. If not, remove it.`;
    return others ? `${advice} They could also be in ${others}.` : advice;
  },
  weightColumnNotFound: ({ choices }) => `Give --weight-column one of ${choices}.`,
  weightColumnTaken: "Give --weight-column the heading of the stakes.",
  weightHasUnit: "Leave out the unit, or give its decimals, such as --decimals 18 to count ether in wei.",
  weightIsShare: "Give the stakes themselves. --weight-column names their column.",
  weightMissing: "Give it one, with --weight or in the list.",
  workerKeyMissing: "Copy circuit.zkey and circuit.zkey.json from the service's setup. --dir names the folder.",
};

/** Replacement summaries, by reason, for the few errors whose summary is also clearer when it names a flag. */
export const LIBRARY_SUMMARIES: Record<string, (data: Record<string, unknown>) => string> = {
  noWeights: ({ path, option }) =>
    `${path} has no weights for ${option === "decimals" ? "--decimals" : "--weight-column"} to apply to.`,
  notAKeyFile: ({ source, fault }) => `${source} is damaged, or is not from \`msig keygen --out\`: ${fault}.`,
};
