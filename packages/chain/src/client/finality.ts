import type { Block, Client } from "./client.ts";

/** When a block counts as final: by one of the node's block tags, or after this many further blocks. */
export type Finality = "finalized" | "safe" | number;

/** The number of the newest final block, or -1 if there is none yet. */
export async function finalBlock(client: Client, finality: Finality, head?: Block): Promise<number> {
  if (typeof finality === "number") return Math.max(-1, (head ?? (await client.head())).number - finality);
  return (await client.block(finality))?.number ?? -1;
}
