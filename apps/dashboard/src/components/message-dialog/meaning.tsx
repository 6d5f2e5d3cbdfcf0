// Shows what a message means: its proposal in full, or else its bytes.

import type { MessageProgress, Proposal } from "@msig/ts-api/client";
import { describeTime, oneLine, parseTypedData, proposalWarnings, readNextSet } from "@msig/ts-api/proposal";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { age, counted, visible } from "../../format.ts";
import type { Roster } from "../../roster.ts";
import { Field } from "../common/parts.tsx";
import { isUnknownEnvelope } from "../messages/parts.tsx";
import { Attestation } from "./attestation.tsx";
import { Calls } from "./calls.tsx";
import { HexData } from "./hex-data.tsx";
import { Rotation } from "./rotation.tsx";

const DAY_MS = 86_400_000;

interface Props {
  message: MessageProgress;
  roster: Roster;
  /** By the service's clock. */
  now: number;
}

function read(json: unknown): { proposal?: Proposal; failure?: string } {
  if (json === undefined) return {};
  try {
    const proposal = parseTypedData(json);
    return { proposal: proposal.primaryType === "Rotate" ? { ...proposal, nextSet: readNextSet(json) } : proposal };
  } catch (error) {
    return { failure: `The page cannot read this proposal: ${(error as Error).message}` };
  }
}

function Warning({ text }: { text: string }): VNode {
  return (
    <p class="notice warn">
      <b>Warning:</b> {visible(text)}
    </p>
  );
}

function ProposalDetails({ proposal, message, roster, now }: Props & { proposal: Proposal }): VNode {
  const { domain, message: fields } = proposal;
  // A deadline no longer matters once the transaction has run.
  const isExecuted = message.transaction?.status === "executed";
  const seconds = Math.floor((isExecuted ? message.createdAt : now) / 1000);
  const warnings = useMemo(() => proposalWarnings(proposal, { now: BigInt(seconds) }), [proposal, seconds]);
  const leftMs = "deadline" in fields && !isExecuted ? 1000 * Number(fields.deadline) - now : 0;
  return (
    <>
      <h3 class="headline">{oneLine(proposal)}</h3>
      {warnings.map((text) => (
        <Warning key={text} text={text} />
      ))}
      <dl class="details">
        {proposal.primaryType === "Execute" && <Calls calls={proposal.message.calls} />}
        {proposal.primaryType === "Rotate" && <Rotation proposal={proposal} message={message} roster={roster} />}
        {proposal.primaryType === "Attest" && <Attestation payload={proposal.message.payload} />}
        {proposal.primaryType === "Approve" && (
          <Field name="Approves">
            <code>{proposal.message.hash}</code> <span class="note">It may stand for any order or transaction.</span>
          </Field>
        )}
        <Field name="Contract">
          <code>{domain.verifyingContract}</code> on chain {String(domain.chainId)}, epoch {String(fields.epoch)}
          {"nonce" in fields && `, nonce ${fields.nonce}`}
        </Field>
        <Field name="Deadline">
          {"deadline" in fields ? describeTime(fields.deadline) : "None. It holds until the next rotation."}{" "}
          {leftMs > 0 && leftMs < 366 * DAY_MS && <span class="note">in {age(leftMs)}</span>}
        </Field>
      </dl>
    </>
  );
}

export function Meaning(props: Props): VNode {
  const { message } = props;
  // Each poll returns a new object, but the hash fixes its content. So it is parsed again only if the proposal or its
  // next set has arrived since, as either can be posted late.
  const { proposal, failure } = useMemo(
    () => read(message.proposal),
    [message.m, message.proposal === undefined, message.proposal?.nextSet === undefined],
  );
  if (proposal) return <ProposalDetails {...props} proposal={proposal} />;
  const unknown =
    isUnknownEnvelope(message) && "Nobody has posted this message's proposal. It may move an account's funds.";
  const warning = failure ?? unknown;
  return (
    <>
      {warning && <Warning text={warning} />}
      <dl class="details">
        <Field name="Content">
          <HexData hex={message.messageHex} mayBeText />{" "}
          <span class="note">{counted(message.messageBytes, "byte")}</span>
        </Field>
      </dl>
    </>
  );
}
