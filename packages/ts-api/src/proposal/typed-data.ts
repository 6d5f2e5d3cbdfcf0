// Parses the signed part of a proposal. Unlike `parse.ts`, this loads no curve arithmetic.

import { FIELD_ORDER, toWord } from "../encoding.ts";
import { unknownVersion } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import {
  DOMAIN,
  PRIMARY_TYPES,
  PROPOSAL_VERSION,
  type Proposal,
  STRUCTS,
  type StructName,
  typesOf,
} from "./proposal.ts";
import { StrictJson } from "./strict.ts";

export const UNNAMED = "The proposal";

export function checkVersion(json: StrictJson): void {
  const version = json.get("version").integer();
  if (version !== BigInt(PROPOSAL_VERSION)) throw unknownVersion(json.source, version, "INVALID_PROPOSAL");
}

function checkTypes(json: StrictJson, primaryType: StructName): void {
  const expected = typesOf(primaryType);
  json.only(Object.keys(expected));
  for (const [struct, fields] of Object.entries(expected)) {
    const given = json.get(struct).list(LIMITS.calls);
    const same = (field: StrictJson, at: number): boolean =>
      field.only(["name", "type"]).get("name").value === fields[at]?.name &&
      field.get("type").value === fields[at]?.type;
    if (given.length !== fields.length || !given.every(same)) throw json.get(struct).error(`is not msig's ${struct}`);
  }
}

function readStruct(json: StrictJson, struct: StructName, countBytes: (bytes: number) => void): object {
  const read = (field: StrictJson, type: string): unknown => {
    if (type === "uint256") return field.integer();
    if (type === "address") return field.address();
    if (type === "bytes32") return field.hex(32);
    if (type === "Call[]") return field.list(LIMITS.calls).map((call) => readStruct(call, "Call", countBytes));
    countBytes(field.text().length / 2 - 1);
    return field.hex();
  };
  json.only(Object.keys(STRUCTS[struct]));
  return Object.fromEntries(Object.entries(STRUCTS[struct]).map(([name, type]) => [name, read(json.get(name), type)]));
}

/**
 * Like `parseProposal`, for callers that do not sign. A rotation's `nextSet` may be missing, is not checked, and is
 * left out of the result.
 */
export function parseTypedData(value: unknown, source: string = UNNAMED): Proposal {
  const json = new StrictJson(value, source);
  checkVersion(json);
  const primaryType = json.get("primaryType").oneOf(PRIMARY_TYPES);
  json.only(["version", "domain", "types", "primaryType", "message", ...(primaryType === "Rotate" ? ["nextSet"] : [])]);
  checkTypes(json.get("types"), primaryType);

  const given = json.get("domain").only(Object.keys(STRUCTS.EIP712Domain));
  for (const [field, text] of Object.entries(DOMAIN)) given.get(field).oneOf([text]);
  const domain = {
    chainId: given.get("chainId").integer(),
    verifyingContract: given.get("verifyingContract").address(),
  };

  let total = 0;
  const fields = json.get("message");
  const message = readStruct(fields, primaryType, (bytes) => {
    total += bytes;
    if (total > LIMITS.messageBytes) throw overLimit(`The data in ${fields.source}`, LIMITS.messageBytes, "bytes");
  });
  if (primaryType !== "Rotate") return { domain, primaryType, message } as Proposal;

  const root = fields.get("root").integer();
  if (root === 0n || root >= FIELD_ORDER) throw fields.get("root").error("is not a field element above zero");
  if (fields.get("threshold").integer() === 0n) throw fields.get("threshold").error("is 0, which needs no signature");
  if (BigInt(fields.get("verifier").address()) === 0n) throw fields.get("verifier").error("is the zero address");
  return { domain, primaryType, message: { ...message, root: toWord(root) } } as Proposal;
}
