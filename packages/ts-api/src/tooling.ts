// For msig's own packages, as internal.ts is, but these load curve arithmetic or a CSV parser.

export { changeKeyPassword } from "./files/encrypted-key.ts";
export { type AddOptions, addValidators, removeValidators } from "./set/edit.ts";
export { createTestCommittee, signWithTestCommittee, type TestCommitteeOptions } from "./test-committee.ts";
