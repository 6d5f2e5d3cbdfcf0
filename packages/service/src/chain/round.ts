import type { Chain } from "@msig/chain";
import type { Head } from "./node.ts";

/** One look at the chain, and what is done about it. */
export interface Round {
  chain: Chain;
  head: Head;
  signal: AbortSignal;
  /** What the operator should know. The first is shown. */
  problems: string[];
}
