// Starts `msig serve` for the benchmark's committee, and asks it things.

import type { SecretKey } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { fetchUrl } from "@msig/ts-api/client/fetch";
import { setup } from "@msig/ts-api/proving/setup";
import { median } from "@msig/ts-api/test-committee/bench";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { SMALL } from "../contestants/arena.ts";
import { firstReport, MSIG } from "../measure/process.ts";
import type { Measures } from "../measure/samples.ts";

export interface Service extends AsyncDisposable {
  url: string;
  client: ServiceClient;
}

/** Fills `dir` with a test committee and its proving key, and gives the committee's secrets. */
export async function setUpCommittee(dir: string): Promise<SecretKey[]> {
  const { secretKeys } = await createTestCommittee(dir, SMALL);
  await setup(dir);
  return secretKeys;
}

export async function serve(dir: string, ...more: string[]): Promise<Service> {
  const flags = ["--dir", dir, "--threshold", String(SMALL.signers), "--port", "0", "--log-level", "error", "--json"];
  const child = Bun.spawn([MSIG, "serve", ...flags, ...more]);
  const { url } = await firstReport(child.stdout);
  return { url, client: new ServiceClient(url), [Symbol.asyncDispose]: async () => child[Symbol.asyncDispose]() };
}

/** The time from the post of a quorum's signatures to their proof, which is polled for every 10 ms. */
export async function proofMs({ client }: Service, secretKeys: SecretKey[], message: string): Promise<number> {
  const signatures = secretKeys.slice(-SMALL.signers).map((key) => key.sign(message));
  const start = performance.now();
  const { m } = await client.postBundle({ message, signatures });
  while ((await client.message(m)).status !== "proved") await Bun.sleep(10);
  return performance.now() - start;
}

/** Scrapes `/metrics` once, and gives a reader of its series by name. */
export async function scrape(url: string): Promise<(series: string) => number> {
  const lines = (await (await fetchUrl(new URL("/metrics", url), {})).text()).split("\n");
  return (series) => Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
}

/** The measures `name.medianMs` and `name.slowestMs`. */
export function spread(name: string, times: number[]): Measures {
  return { [`${name}.medianMs`]: median(times), [`${name}.slowestMs`]: Math.max(...times) };
}

/** The measures `name.0`, `name.1` and so on. */
export function series(name: string, values: number[]): Measures {
  return Object.fromEntries(values.map((value, index) => [`${name}.${index}`, value]));
}
