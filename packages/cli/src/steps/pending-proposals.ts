// The step that `inbox` and `sign --from` share: fetching a service's pending proposals. The service is not trusted.

import type { ListedMessage, RequestOptions, ServiceClient } from "@msig/ts-api/client";
import { FIELD_ORDER, toWord } from "@msig/ts-api/encoding";
import { MsigError } from "@msig/ts-api/errors";
import { parseTypedData } from "@msig/ts-api/proposal/typed-data";
import { type Hex, hashMessage, type Proposal, parseProposal, proposalMessage } from "@msig/ts-api/signer";
import { UsageError } from "../failure.ts";

const KINDS = ["Execute", "Rotate", "Attest", "Approve"];
const PAGE_SIZE = 200;
/**
 * How many hex digits of a proposal's hash `inbox` prints, and the fewest that `sign` accepts. With many fewer, a
 * service could make another proposal whose hash starts the same.
 */
export const PREFIX_DIGITS = 16;

/**
 * Lists the proposals that still lack a quorum, oldest first. An attestation that has already been delivered, or that
 * is of a former epoch, no longer needs one and is left out.
 */
export async function listPending(service: ServiceClient, { signal }: RequestOptions): Promise<ListedMessage[]> {
  const found = new Map<Hex, ListedMessage>();
  let before: string | undefined;
  do {
    const page = await service.listMessages({ status: "collecting", kind: KINDS, limit: PAGE_SIZE, before, signal });
    if (!Array.isArray(page.messages) || !page.messages.every(isListed)) {
      throw new MsigError("INVALID_ARGUMENT", "The service does not list proposals with their signers.", {
        hint: "Check the URL, and that the service runs this version of msig.",
      });
    }
    const known = found.size;
    for (const message of page.messages) found.set(message.m, message);
    before = found.size > known ? page.next : undefined;
  } while (before !== undefined);
  const isSettled = ({ transaction }: ListedMessage): boolean =>
    ["executed", "refused"].includes(transaction?.status ?? "");
  return [...found.values()].filter((message) => !isSettled(message)).reverse();
}

function isListed(message: ListedMessage): boolean {
  return /^0x[0-9a-f]{64}$/.test(message?.m) && Array.isArray(message.signedBy);
}

/**
 * Fetches the proposal whose hash is `m`, and checks it against that hash. With `toSign`, a rotation must include its
 * next set, as a proposal file must.
 */
export async function fetchProposal(
  service: ServiceClient,
  m: Hex,
  { signal, toSign }: RequestOptions & { toSign: boolean },
): Promise<Proposal> {
  const { proposal: value } = await service.message(m, { signal });
  if (!value) {
    throw new MsigError("INVALID_PROPOSAL", `The service has no proposal for ${m}.`, {
      hint: "It is a plain message, or its proposal was never posted.",
    });
  }
  const parse = toSign || value.nextSet !== undefined ? parseProposal : parseTypedData;
  const proposal = parse(value, "The service's proposal");
  if (hashMessage(proposalMessage(proposal)) === m) return proposal;
  throw new MsigError("INVALID_PROPOSAL", `The service sent another proposal than ${m}.`, {
    hint: "Do not trust this service. Ask the proposer for the file.",
  });
}

/**
 * Turns what the user typed into a message hash `m`. They may give `m` itself, the EIP-712 digest (which reduces to `m`
 * in the field), or a prefix of a pending proposal's `m`.
 */
export async function resolveHash(service: ServiceClient, text: string, options: RequestOptions): Promise<Hex> {
  const [, digits] = new RegExp(`^(?:0x)?([0-9a-f]{${PREFIX_DIGITS},64})$`).exec(text.toLowerCase()) ?? [];
  if (!digits) {
    throw new UsageError(`A proposal's hash is ${PREFIX_DIGITS} to 64 hex digits.`, "Copy it from `msig inbox`.");
  }
  if (digits.length === 64) return toWord(BigInt(`0x${digits}`) % FIELD_ORDER);
  const [match, another] = (await listPending(service, options)).filter(({ m }) => m.startsWith(`0x${digits}`));
  if (match && !another) return match.m;
  throw new MsigError(
    "INVALID_ARGUMENT",
    `${another ? "More than one" : "No"} pending proposal starts with 0x${digits}.`,
    {
      hint: "`msig inbox --json` lists them with their whole hashes.",
    },
  );
}
