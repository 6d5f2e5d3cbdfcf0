import { ZxcvbnFactory } from "@zxcvbn-ts/core";
import { adjacencyGraphs, dictionary } from "@zxcvbn-ts/language-common";

/** At a thousand scrypt guesses a second, a stolen file holds out for thirty years. */
const ENOUGH_GUESSES = 1e12;
/** How many characters are judged. zxcvbn slows sharply with length, and this many are enough. */
const JUDGED_LENGTH = 64;
const OBVIOUS_WORDS = ["msig", "validator", "multisig", "ethereum"];

export function isWeak(password: string): boolean {
  const estimator = new ZxcvbnFactory({ dictionary, graphs: adjacencyGraphs });
  return estimator.check(password.slice(0, JUDGED_LENGTH), OBVIOUS_WORDS).guesses < ENOUGH_GUESSES;
}
