import type { Block, Client } from "./client.ts";

/** A tag that the node knows, or how many blocks must lie on top of one. */
export type Finality = "finalized" | "safe" | number;

/** The number of the newest final block, or -1 if there is none yet. */
export async function finalBlock(client: Client, finality: Finality, head?: Block): Promise<number> {
  if (typeof finality === "number") return Math.max(-1, (head ?? (await client.head())).number - finality);
  return (await client.block(finality))?.number ?? -1;
}
