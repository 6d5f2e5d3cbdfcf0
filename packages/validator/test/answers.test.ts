// What a service or a node can make its client hold in memory.

import { expect, test } from "bun:test";
import { readBlockReceipts } from "@msig/chain/client/block-receipts";
import { LogSearch } from "@msig/chain/client/logs";
import { openClient } from "@msig/chain/open";
import { ServiceClient } from "@msig/ts-api/client";
import { proxyNode } from "../../chain/test/proxy.ts";
import { failure } from "../../ts-api/test/support.ts";
import { fakeService } from "./fake-service.ts";

const packed = Bun.gzipSync(Buffer.alloc(65 * 2 ** 20, " "), { level: 1 });
const huge = () => new Response(packed, { headers: { "Content-Encoding": "gzip" } });

test("a service's answer is capped after decompression, and its words are cut short", async () => {
  await using service = fakeService();
  const client = new ServiceClient(service.url, { retries: 0 });
  service.before = huge;
  expect((await failure(client.status())).message).toContain("larger than 64 MiB");
  const words = "a-token ".repeat(10_000);
  service.before = () => Response.json({ error: { code: "NO", message: `x ${words}`, hint: words } }, { status: 400 });
  const { summary, hint } = await failure(client.status());
  expect(Math.max(summary.length, hint.length)).toBeLessThanOrEqual(1001);
  expect(summary).toEndWith("a-token …");
});

test("a node's answer that is too large narrows a search, and has receipts read one by one", async () => {
  const receipt = { blockNumber: "0x1", blockHash: "0xb", gasUsed: "0x1", status: "0x1", logs: [] };
  await using node = proxyNode("", ({ method, params: [filter] }) => {
    if (method === "eth_chainId") return { result: "0x1" };
    if (method === "eth_getTransactionReceipt") return { result: receipt };
    return method === "eth_getLogs" && filter.toBlock - filter.fromBlock < 2 ? { result: [] } : huge();
  });
  const client = await openClient(node);
  expect(await new LogSearch().page(client, {}, [1, 8], "first")).toEqual({ from: 1, to: 2, logs: [] });
  expect(await readBlockReceipts(client, { number: 1, hash: "0xb" }, ["0xa"])).toMatchObject([{ hash: "0xa" }]);
});
