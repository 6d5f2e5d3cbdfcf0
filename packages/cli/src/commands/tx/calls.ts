// Parses the calls of `tx call`, from the command line or from a batch file.

import { parseAddress } from "@msig/chain/address";
import { type ChainError, invalid } from "@msig/chain/errors";
import type { Call, Hex } from "@msig/ts-api";
import { parseWord } from "@msig/ts-api/encoding";
import { MsigError, quote } from "@msig/ts-api/errors";
import { Json } from "@msig/ts-api/files/json";
import { LIMITS } from "@msig/ts-api/limits";
import { FunctionFragment, Interface, isHexString, MaxUint256, type ParamType, parseUnits } from "ethers";

const FIELDS = ["to", "value", "data", "function", "args"];
const BATCH_HINT =
  'A batch is { "version": 1, "calls": [...] }, and a call has "to", any "value", and "data" or else "function" and "args".';

interface CallRequest {
  to: string;
  /** Wei, or a number and its unit, such as `1.5 ether`. */
  value?: string;
  data?: string;
  /** A signature such as `transfer(address,uint256)`, in place of `data`. */
  function?: string;
  /** Integers are strings. A list or a tuple is an array, or JSON text. */
  args?: unknown[];
}

function parseValue(text: string, subject: string): bigint {
  const [, amount, unit] = /^(\d{1,78}(?:\.\d{1,18})?)\s*(wei|gwei|ether|eth)$/i.exec(text.trim()) ?? [];
  try {
    const wei = amount ? parseUnits(amount, unit?.toLowerCase().replace(/^eth$/, "ether")) : parseWord(text.trim());
    if (wei !== undefined && wei <= MaxUint256) return wei;
  } catch {
    // `parseUnits` throws on a fraction of a wei, which is refused below.
  }
  throw invalid(
    `The value ${quote(text)} of ${subject} is not an amount.`,
    "Give whole wei, or a unit as in 1.5ether or 30gwei.",
  );
}

/**
 * Converts an argument to the value that ethers encodes for `type`, and refuses one that does not fit. ethers alone
 * would take any text for `true`, and blank text for 0.
 */
function coerce(type: ParamType, given: unknown, subject: string): unknown {
  const wrong = (hint: string): ChainError => invalid(`${subject} is not of the type ${type.format()}.`, hint);
  if (type.isArray() || type.isTuple()) {
    const hint = 'Write it as a JSON list, such as ["0x12", 3].';
    const items = typeof given === "string" ? JSON.parse(Json.parse(given, subject, hint).stringify()) : given;
    const length = type.isTuple() ? type.components.length : (type.arrayLength as number);
    if (!Array.isArray(items) || (length >= 0 && items.length !== length)) throw wrong(hint);
    const typeAt = (at: number): ParamType => (type.isTuple() ? type.components[at] : type.arrayChildren) as ParamType;
    return items.map((item, at) => coerce(typeAt(at), item, `${subject}, item ${at + 1},`));
  }
  if (type.type === "bool") {
    if (![true, false, "true", "false"].includes(given as string)) throw wrong("Give true or false.");
    return String(given) === "true";
  }
  if (typeof given !== "string") throw wrong("Give it as a string.");
  if (type.type === "string") return given;
  const text = given.trim();
  if (type.type === "address") return parseAddress(text, subject);
  if (type.type.startsWith("bytes")) {
    const length = Number(type.type.slice("bytes".length));
    if (!isHexString(text, length || true)) throw wrong("Give 0x and two hex digits for each byte.");
    return text;
  }
  const [, unsigned, bits] = /^(u?)int(\d+)$/.exec(type.type) ?? [];
  const value = /^(-?\d{1,78}|0x[0-9a-f]{1,64})$/i.test(text) ? BigInt(text) : undefined;
  if (value !== undefined && value === (unsigned ? BigInt.asUintN : BigInt.asIntN)(Number(bits), value)) return value;
  throw wrong("Give a whole number in its range, in plain digits. A token's amount counts its smallest unit.");
}

function encodeCall(signature: string, args: unknown[], subject: string): string {
  let fragment: FunctionFragment;
  try {
    fragment = FunctionFragment.from(signature.trim());
  } catch {
    throw invalid(
      `The function ${quote(signature)} of ${subject} is not a signature.`,
      'Write it as "transfer(address,uint256)".',
    );
  }
  const { inputs } = fragment;
  if (args.length !== inputs.length) {
    throw invalid(`${fragment.format()} takes ${inputs.length} arguments, and ${subject} has ${args.length}.`);
  }
  const values = inputs.map((type, at) => coerce(type, args[at], `Argument ${at + 1} of ${subject}`));
  return new Interface([fragment]).encodeFunctionData(fragment, values);
}

/** Checks a call and encodes its data. `subject` is how error messages refer to the call. */
export function parseCall(request: CallRequest, subject = "the call"): Call {
  const { to, value = "0", function: signature, args } = request;
  if (signature !== undefined && request.data !== undefined)
    throw invalid(`Both data and a function are given for ${subject}.`, "Give one of them.");
  if (signature === undefined && args?.length) throw invalid(`Arguments are given for ${subject}, but no function.`);
  const data = signature === undefined ? (request.data?.trim() ?? "0x") : encodeCall(signature, args ?? [], subject);
  if (!isHexString(data, true)) throw invalid(`The data of ${subject} is not 0x and an even number of hex digits.`);
  return {
    to: parseAddress(to.trim(), `The target of ${subject}`) as Hex,
    value: parseValue(value, subject),
    data: data.toLowerCase() as Hex,
  };
}

/**
 * Throws on a field that is not in `fields`. A misspelt one would otherwise leave a call without its value or its data.
 */
function refuseUnknownFields(json: Json, fields: string[]): Json {
  const extra = json.fields().find((field) => !fields.includes(field));
  if (extra !== undefined) throw json.error(`has the unknown field ${quote(extra)}`);
  return json;
}

/** Reads `{ "version": 1, "calls": [...] }`, or the bare list. */
export async function readBatch(path: string): Promise<Call[]> {
  const json = await Json.read(path, BATCH_HINT);
  const entries = (
    json.isList ? json : refuseUnknownFields(json.versioned(), ["version", "calls"]).get("calls")
  ).list();
  if (entries.length > LIMITS.calls) {
    throw new MsigError("TOO_LARGE", `${path} is over the limit of ${LIMITS.calls} calls.`, { hint: "Split it." });
  }
  return entries.map((entry) => {
    const text = (field: string): string | undefined => entry.get(field).optional?.text();
    const to = refuseUnknownFields(entry, FIELDS).get("to").text();
    const args = entry
      .get("args")
      .optional?.list()
      .map((arg) => JSON.parse(arg.stringify()));
    return parseCall({ to, value: text("value"), data: text("data"), function: text("function"), args }, entry.source);
  });
}
