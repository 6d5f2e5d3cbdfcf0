// The other packages never name a flag in an error. They tag the error with `data.reason`, and the tables in this
// folder map each reason to a hint that names the command line's flags and commands.

import type { MsigError } from "@msig/ts-api";
import { CHAIN_ADVICE } from "./chain.ts";
import { CONTRACTS_ADVICE } from "./contracts.ts";
import { LIBRARY_ADVICE, LIBRARY_SUMMARIES } from "./library.ts";

const ADVICE = { ...LIBRARY_ADVICE, ...CONTRACTS_ADVICE, ...CHAIN_ADVICE };

/** The error's summary, reworded where naming a flag makes it clearer. */
export function summaryOf({ data = {}, summary }: MsigError<string>): string {
  return LIBRARY_SUMMARIES[String(data.reason)]?.(data) ?? summary;
}

/** The hint to show in place of the error's own, or undefined if the tables have none for its reason. */
export function advise({ data, hint }: MsigError<string>): string | undefined {
  const advice = ADVICE[String(data?.reason)];
  return typeof advice === "function" ? advice({ hint, ...data }) : advice;
}
