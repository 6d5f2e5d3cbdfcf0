// What the dashboard needs to read a proposal. Nothing here imports Node or the native core. It is not a public entry.

export { inEther } from "./amounts.ts";
export { claimsToBeEvent, decodeEvent } from "./event.ts";
export { readNextSet } from "./next-set.ts";
export { describeTime } from "./proposal.ts";
export { oneLine, setChanges, tokenLine } from "./summary.ts";
export { readTokenCall } from "./token-calls.ts";
export { parseTypedData } from "./typed-data.ts";
export { proposalWarnings } from "./warnings.ts";
