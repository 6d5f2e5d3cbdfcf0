import { MsigError, quote } from "../errors.ts";

/** The circuit cannot prove a signed weight of 2¹¹² or more. */
const MAX_PROVABLE_WEIGHT = 2n ** 112n - 1n;
const MAX_LENGTH = 200;
const FORM = /^(>=|≥|>)?\s*(\d+)(?:\s*\/\s*(\d+)|(?:\.(\d+))?\s*(%))?$/;

/** An absolute weight, or with a denominator a share of the total. `above` means "more than", and not "at least". */
interface ParsedThreshold {
  above: boolean;
  numerator: bigint;
  denominator?: bigint;
}

function refuse(threshold: unknown, fault: string, hint: string): MsigError {
  return new MsigError("INVALID_ARGUMENT", `The threshold ${quote(String(threshold))} ${fault}.`, { hint });
}

function read(threshold: string | bigint): ParsedThreshold {
  // A JavaScript `number` is refused, because it may have lost digits already.
  const text = typeof threshold === "string" || typeof threshold === "bigint" ? String(threshold).trim() : "";
  const [, comparison, whole, divisor, decimals = "", percent] = (text.length <= MAX_LENGTH && FORM.exec(text)) || [];
  if (whole === undefined || (divisor !== undefined && BigInt(divisor) === 0n)) {
    const hint = 'Write it as 43, 2/3, ">2/3" or 66.7% (a string or a bigint in the library).';
    throw refuse(threshold, "is neither a weight nor a share", hint);
  }
  const denominator = percent ? 100n * 10n ** BigInt(decimals.length) : divisor ? BigInt(divisor) : undefined;
  return { above: comparison === ">", numerator: BigInt(whole + decimals), denominator };
}

/** Refuses a threshold that no set could have, for callers that do not know the total weight yet. */
export function checkThreshold(threshold: string | bigint): void {
  const { above, numerator, denominator } = read(threshold);
  if (numerator === 0n && !above) throw refuse(threshold, "needs no signature", "It must come to 1 or more.");
  if (denominator !== undefined && (above ? numerator >= denominator : numerator > denominator)) {
    throw refuse(threshold, "is more than the whole set", "Give a share of at most 100%.");
  }
}

/** Like `parseThreshold`, but `total` may be undefined, in which case a share is refused. */
export function resolveThreshold(threshold: string | bigint, total: bigint | undefined): bigint {
  const { above, numerator, denominator } = read(threshold);
  let [dividend, divisor] = [numerator, 1n];
  if (denominator !== undefined) {
    if (total === undefined) {
      const hint = "Give it as a weight, or use the folder that holds the set.";
      throw refuse(threshold, "is a share, but the set's total weight is not known", hint);
    }
    [dividend, divisor] = [numerator * total, denominator];
  }
  const weight = above ? dividend / divisor + 1n : (dividend + divisor - 1n) / divisor;
  const most = total ?? MAX_PROVABLE_WEIGHT;
  if (weight >= 1n && weight <= most) return weight;
  const why = weight < 1n ? "Raise it: it would need no signature." : "Lower it: no proof could reach it.";
  throw refuse(threshold, `must come to a weight from 1 to ${most}`, why);
}

/**
 * Returns the weight, from 1 to `totalWeight`, that a threshold stands for. A weight or a share means "at least", and a
 * share is rounded up. With a leading `>` it means "more than".
 *
 * @example
 * parseThreshold("2/3", 63n); // 42n
 * parseThreshold(">2/3", 63n); // 43n
 * parseThreshold("67%", totalWeight(set));
 */
export function parseThreshold(text: string, totalWeight: bigint): bigint {
  if (typeof totalWeight !== "bigint" || totalWeight < 1n) {
    throw new MsigError("INVALID_ARGUMENT", "The total weight is not a bigint of 1 or more.", {
      hint: "Give totalWeight(set).",
    });
  }
  return resolveThreshold(text, totalWeight);
}

/** The smallest number of validators that can reach `threshold`, which must not exceed their total weight. */
export function fewestSigners(validators: { weight: bigint }[], threshold: bigint): number {
  const heaviestFirst = validators.map(({ weight }) => weight).sort((a, b) => Number(b - a));
  let [count, sum] = [0, 0n];
  while (sum < threshold) sum += heaviestFirst[count++] as bigint;
  return count;
}
