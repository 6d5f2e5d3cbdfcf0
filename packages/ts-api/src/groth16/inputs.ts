// A circuit's inputs, from the caller's nested object to the flat, named lists that circom's module takes.
// Inputs are secrets: an error names the signal, and never holds its value.

import { FIELD_ORDER } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { visible } from "../visible.ts";

type SignalValue = string | number | bigint | boolean | ArrayLike<SignalValue> | CircuitSignals;

/** The main component's inputs by name. An array is a signal array, and an object is a bus. */
export interface CircuitSignals {
  [name: string]: SignalValue;
}

/** Field elements, in row-major order, by names such as `path` or `points[1].x`. */
export type Inputs = Map<string, bigint[]>;

export function badSignal(signal: string, fault: string, hint: string, reason: string): MsigError {
  return new MsigError("INVALID_ARGUMENT", `The input ${visible(JSON.stringify(signal))} ${fault}.`, {
    hint,
    data: { reason, signal },
  });
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function isBus(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !isList(value);
}

function toInteger(value: unknown): bigint | undefined {
  // `BigInt` would read blank text as 0.
  if (typeof value === "string" && value.trim() === "") return undefined;
  try {
    return BigInt(value as string);
  } catch {
    // Its error quotes the value, so it is not kept as a cause.
    return undefined;
  }
}

function toElement(value: unknown, signal: string, index: number): bigint {
  const integer = toInteger(value);
  if (integer === undefined) {
    const fault = `has a value that is not an integer${index > 0 ? `, at position ${index}` : ""}`;
    throw badSignal(signal, fault, "Give a bigint, a whole number, or decimal or 0x digits.", "signalNotInteger");
  }
  const remainder = integer % FIELD_ORDER;
  return remainder < 0n ? remainder + FIELD_ORDER : remainder;
}

function checkDepth(signal: string, depth: number): void {
  if (depth > LIMITS.jsonDepth) {
    throw badSignal(signal, "is nested too deeply", "Check that it does not contain itself.", "signalTooDeep");
  }
}

function leavesOf(value: unknown, signal: string, depth: number, leaves: unknown[] = []): unknown[] {
  checkDepth(signal, depth);
  if (!isList(value)) leaves.push(value);
  else for (let i = 0; i < value.length; i++) leavesOf(value[i], signal, depth + 1, leaves);
  return leaves;
}

function givenTwice(signal: string): MsigError {
  return badSignal(signal, "is given twice", "Give a bus either whole or by its fields.", "signalRepeated");
}

function collect(inputs: Inputs, signal: string, value: unknown, depth: number): void {
  const leaves = leavesOf(value, signal, depth);
  if (isBus(value)) {
    const fields = Object.entries(value);
    for (const [field, part] of fields) collect(inputs, `${signal}.${field}`, part, depth + 1);
  } else if (leaves.some(isBus)) {
    const items = Array.from(value as ArrayLike<unknown>);
    for (const [i, item] of items.entries()) collect(inputs, `${signal}[${i}]`, item, depth + 1);
  } else if (inputs.has(signal)) {
    throw givenTwice(signal);
  } else {
    inputs.set(
      signal,
      leaves.map((leaf, i) => toElement(leaf, signal, i)),
    );
  }
}

export function flattenInputs(signals: CircuitSignals): Inputs {
  if (!isBus(signals)) {
    throw new MsigError("INVALID_ARGUMENT", "The input is not an object.", {
      hint: "Give an object with a property for each input signal. Parse JSON text first.",
    });
  }
  const inputs: Inputs = new Map();
  for (const [signal, value] of Object.entries(signals)) collect(inputs, signal, value, 0);
  // The module only counts values, so a field that is given both alone and within its bus would hide a missing input.
  for (const signal of inputs.keys()) {
    const [whole = signal] = signal.split(/[.[]/);
    if (whole !== signal && inputs.has(whole)) throw givenTwice(signal);
  }
  return inputs;
}
