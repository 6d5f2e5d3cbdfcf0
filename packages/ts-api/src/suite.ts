import { MsigError, quote } from "./errors.ts";

export const SUITES = ["poseidon2", "mimc"] as const;

/**
 * A signature scheme together with its commitment to a validator set. `poseidon2` is the default, and `mimc` is
 * compatible with the CoW Protocol prototype.
 */
export type Suite = (typeof SUITES)[number];

export const DEFAULT_SUITE: Suite = "poseidon2";

export function checkSuite(suite: Suite): Suite {
  if (SUITES.includes(suite)) return suite;
  throw new MsigError("INVALID_ARGUMENT", `There is no suite ${quote(String(suite))}.`, {
    hint: `Use ${SUITES.join(" or ")}.`,
  });
}
