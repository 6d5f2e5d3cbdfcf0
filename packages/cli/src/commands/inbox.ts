import type { Hex, Proposal } from "@msig/ts-api";
import { type ListedMessage, ServiceClient, ServiceError } from "@msig/ts-api/client";
import { MsigError } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { readUncheckedSet } from "@msig/ts-api/formats/validators";
import { proposalJson } from "@msig/ts-api/proposal/proposal";
import { oneLine } from "@msig/ts-api/proposal/summary";
import { quoteName } from "@msig/ts-api/set/names";
import { visible } from "@msig/ts-api/visible";
import { type Command, Option } from "commander";
import { action, type Context } from "../action.ts";
import { UsageError } from "../failure.ts";
import { addAliasedOption } from "../flags/alias.ts";
import { addTokenOption, readToken } from "../flags/token.ts";
import { fetchProposal, listPending, PREFIX_DIGITS } from "../steps/pending-proposals.ts";
import { table } from "../terminal/format.ts";

const EXAMPLES = ["msig inbox http://127.0.0.1:8080"];

interface Flags {
  from?: string;
  tokenFile?: string;
}

/** A listed message, with either its proposal or the reason why the one that the service sent failed its check. */
type Entry = { listed: ListedMessage; proposal?: Proposal; problem?: string };

const shortHash = (hash: string): string => hash.slice(0, 2 + PREFIX_DIGITS);

/** The validators' names by public key. The folder's set is preferred, since the service is not trusted. */
async function readNames(service: ServiceClient, { dir, work }: Context<Flags>): Promise<Map<Hex, string | undefined>> {
  const hasSet = await exists(folderFile(dir, "validators"));
  const { validators } = hasSet ? await readUncheckedSet(dir) : await service.validators(work);
  return new Map(validators.map(({ publicKey, name }) => [publicKey, name]));
}

async function readEntries(service: ServiceClient, signal: AbortSignal): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const listed of await listPending(service, { signal })) {
    try {
      entries.push({ listed, proposal: await fetchProposal(service, listed.m, { signal, toSign: false }) });
    } catch (error) {
      // The proposal has expired since it was listed.
      if (error instanceof ServiceError && error.code === "NOT_FOUND") continue;
      if (error instanceof ServiceError || !(error instanceof MsigError) || signal.aborted) throw error;
      entries.push({ listed, problem: error.summary });
    }
  }
  return entries;
}

/**
 * A key that is equal for proposals that share a nonce, of which at most one can run. It leaves out the epoch, because
 * a rotation does not reset a contract's nonce.
 */
function nonceKey({ proposal }: Entry): string | undefined {
  if (!proposal || !("nonce" in proposal.message)) return undefined;
  return [proposal.domain.chainId, proposal.domain.verifyingContract, proposal.message.nonce].join();
}

function describe(
  entry: Entry,
  names: Map<Hex, string | undefined>,
  conflicts: Hex[],
): { json: object; lines: string[] } {
  const { listed, proposal, problem } = entry;
  const { m, signedWeight, threshold } = listed;
  const signedBy = listed.signedBy.map((publicKey) => ({ publicKey, name: names.get(publicKey) }));
  const who = signedBy.map(({ publicKey, name }) => (name ? quoteName(String(name)) : shortHash(String(publicKey))));
  const rows: Record<string, string> = {};
  if (proposal) {
    const { domain, message } = proposal;
    const nonce = "nonce" in message ? `, nonce ${message.nonce}` : "";
    rows.for = `${domain.verifyingContract} on chain ${domain.chainId}, epoch ${message.epoch}${nonce}`;
  }
  rows.signed = `weight ${signedWeight} of the ${threshold} needed: ${who.join(", ") || "nobody"}`;
  if (conflicts.length > 0)
    rows.WARNING = `it shares its nonce with ${conflicts.map(shortHash).join(", ")}, and only one can run`;
  const summary = proposal && oneLine(proposal);
  const facts = { m, kind: proposal?.primaryType, summary, problem, signedWeight, threshold, signedBy };
  return {
    json: { ...facts, sharesNonceWith: conflicts, proposal: proposal && proposalJson(proposal) },
    lines: [`${shortHash(m)}  ${summary ?? `DO NOT SIGN. ${problem}`}`, ...table(rows)].map((line) => visible(line)),
  };
}

export function define(command: Command): void {
  command
    .description("List the proposals that a service is collecting signatures for: what each does, and who has signed.")
    .argument("[url]", "the `msig serve` to ask");
  addAliasedOption(command, new Option("--from <url>", "the same, as an option"), "--to");
  addTokenOption(command);
  action<Flags>(command, EXAMPLES, async (context) => {
    const { options, args, work } = context;
    const [url, another] = [...args, options.from].filter((given) => given !== undefined);
    if (url === undefined || another !== undefined) throw new UsageError("Give the URL of one service.");
    const service = new ServiceClient(url, { token: await readToken(options) });
    const entries = await readEntries(service, work.signal);
    const names = await readNames(service, context);
    const byNonce = new Map<string | undefined, Hex[]>();
    for (const entry of entries) {
      const key = nonceKey(entry);
      if (key) byNonce.set(key, [...(byNonce.get(key) ?? []), entry.listed.m]);
    }
    const described = entries.map((entry) => {
      const conflicts = byNonce.get(nonceKey(entry))?.filter((m) => m !== entry.listed.m);
      return describe(entry, names, conflicts ?? []);
    });
    const lines = described.flatMap(({ lines }) => [...lines, ""]);
    const last = lines.length > 0 ? "Sign one with `msig sign --key FILE --from URL HASH`." : "No proposal is pending.";
    return { json: { proposals: described.map(({ json }) => json) }, lines: [...lines, last] };
  });
}
