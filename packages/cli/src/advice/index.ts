// The packages below know nothing of flags. An error of theirs has a `reason`, and here it gets the command line's advice.

import type { MsigError } from "@msig/ts-api";
import { CHAIN_ADVICE } from "./chain.ts";
import { CONTRACTS_ADVICE } from "./contracts.ts";
import { LIBRARY_ADVICE, LIBRARY_SUMMARIES } from "./library.ts";

const ADVICE = { ...LIBRARY_ADVICE, ...CONTRACTS_ADVICE, ...CHAIN_ADVICE };

/** What went wrong, in the command line's terms. */
export function restate({ data = {}, summary }: MsigError<string>): string {
  return LIBRARY_SUMMARIES[String(data.reason)]?.(data) ?? summary;
}

/** The next step in the command line's terms, to show in place of the error's own hint. */
export function advise({ data, hint }: MsigError<string>): string | undefined {
  const advice = ADVICE[String(data?.reason)];
  return typeof advice === "function" ? advice({ hint, ...data }) : advice;
}
