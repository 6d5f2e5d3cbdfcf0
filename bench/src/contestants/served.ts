// A checkout's `msig serve`, timed from outside. It logs each proof once it is stored, and each is verified afterwards.

import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { hashMessage, readSet, readVerifyingKey, verifyProof } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { signWithTestCommittee } from "@msig/ts-api/test-committee/create";
import { firstReport } from "../measure/process.ts";
import type { Measures } from "../measure/samples.ts";
import { bin, SMALL } from "./arena.ts";
import type { Turn } from "./turns.ts";

const SPREAD_MS = 1000;
const SPREAD_MESSAGES = 5;
const BURST_MESSAGES = 10;

/** Gives `lastPostMs` for each message whose signatures are spread over a second, and `burstMs` for a proof at full load. */
export function served(dir: string, checkout: string): Turn {
  return async () => {
    const messages = Array.from({ length: SPREAD_MESSAGES + BURST_MESSAGES }, () => randomUUID());
    const slots = `0-${SMALL.signers - 1}`;
    const quorums = await Promise.all(messages.map((message) => signWithTestCommittee(dir, slots, message)));

    using scratch = temporaryFolder();
    const flags = ["--dir", dir, "--threshold", `${SMALL.signers}`, "--port", "0", "--json"];
    const command = [bin(checkout, "msig"), "serve", ...flags, "--database", join(scratch.path, "service.sqlite")];
    await using server = Bun.spawn(command, { stderr: "pipe" });
    const log = createInterface({ input: Readable.from(server.stderr) })[Symbol.asyncIterator]();
    const proved = async (count: number): Promise<void> => {
      for (let seen = 0; seen < count; ) {
        const { done, value } = await log.next();
        if (done) throw new Error(`${command.join(" ")} ended early.`);
        if (value.includes('"msg":"proved"')) seen++;
      }
    };
    const { url } = await firstReport(server.stdout);
    const client = new ServiceClient(url);
    while (!(await fetch(`${url}/readyz`)).ok) await Bun.sleep(100);

    const measures: Measures[] = [];
    for (const quorum of quorums.slice(0, SPREAD_MESSAGES)) {
      const start = performance.now();
      let posted = start;
      for (const [i, signature] of quorum.entries()) {
        await Bun.sleep(start + (i * SPREAD_MS) / (quorum.length - 1) - performance.now());
        posted = performance.now();
        await client.postSignature(signature);
      }
      await proved(1);
      measures.push({ lastPostMs: performance.now() - posted });
    }
    const start = performance.now();
    for (const signature of quorums.slice(SPREAD_MESSAGES).flat()) await client.postSignature(signature);
    await proved(BURST_MESSAGES);
    measures.push({ burstMs: (performance.now() - start) / BURST_MESSAGES });

    const [verifyingKey, { root }] = [await readVerifyingKey(dir), await readSet(dir)];
    for (const message of messages) {
      const { proof } = await client.message(hashMessage(message));
      const verdict =
        proof && (await verifyProof(proof, { verifyingKey, root, message, threshold: BigInt(SMALL.signers) }));
      if (!verdict?.valid) throw new Error(`${checkout} stored no valid proof of "${message}".`);
    }
    return measures;
  };
}
