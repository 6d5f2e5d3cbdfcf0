import type { Hex, MessageSummary, Proposal, Validator } from "@msig/ts-api/client";
import { setChanges } from "@msig/ts-api/proposal";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { shortHex, whole } from "../../format.ts";
import type { Roster } from "../../roster.ts";
import { Paged } from "../common/paged.tsx";
import { Field } from "../common/parts.tsx";

const PAGE = 6;

interface Props {
  proposal: Extract<Proposal, { primaryType: "Rotate" }>;
  message: MessageSummary;
  roster: Roster;
}

type Member = [publicKey: Hex, weight: string];

const member = ({ publicKey, weight }: Validator): Member => [publicKey, whole(weight)];

function share(threshold: bigint, validators: Validator[] | undefined): string {
  const total = validators?.reduce((sum, { weight }) => sum + weight, 0n);
  return total === undefined ? whole(threshold) : `${whole(threshold)} of ${whole(total)}`;
}

function Members({ name, members, roster }: { name: string; members: Member[]; roster: Roster }): VNode | null {
  if (members.length === 0) return null;
  return (
    <Field name={name}>
      <Paged items={members} size={PAGE}>
        {([publicKey, weight]) => (
          <>
            <p>
              {roster.nameOf(publicKey) !== shortHex(publicKey) && <bdi>{roster.nameOf(publicKey)}, </bdi>}weight{" "}
              {weight}
            </p>
            <code class="note">{publicKey}</code>
          </>
        )}
      </Paged>
    </Field>
  );
}

function Changes({ proposal: { nextSet }, message, roster }: Props): VNode {
  const changes = useMemo(() => nextSet && setChanges(roster, nextSet), [roster, nextSet]);
  if (!nextSet || !changes) {
    return <Field name="Members">The next set was not posted, so who joins and leaves is unknown here.</Field>;
  }
  if (message.root !== roster.root) {
    return (
      <>
        <Field name="Members">An earlier set signed this, so who joined and left is unknown here.</Field>
        <Members name="Next set" members={nextSet.validators.map(member)} roster={roster} />
      </>
    );
  }
  const { joining, leaving, reweighted } = changes;
  const weights = reweighted.map(
    ({ validator, from, to }): Member => [validator.publicKey, `${whole(from)} to ${whole(to)}`],
  );
  return (
    <>
      <Field name="Members">
        {whole(roster.validators.length)} now, {whole(nextSet.validators.length)} next.{" "}
        {joining.length + leaving.length + weights.length === 0 && "Nobody joins or leaves, and no weight changes."}
      </Field>
      <Members name="Joins" members={joining.map(member)} roster={roster} />
      <Members name="Leaves" members={leaving.map(member)} roster={roster} />
      <Members name="New weight" members={weights} roster={roster} />
    </>
  );
}

export function Rotation(props: Props): VNode {
  const { proposal, message, roster } = props;
  const { threshold, verifier, root } = proposal.message;
  const signing = message.root === roster.root ? roster.validators : undefined;
  return (
    <>
      <Field name="Threshold">
        From {share(BigInt(message.threshold), signing)} to <b>{share(threshold, proposal.nextSet?.validators)}</b>{" "}
        <p class="note">The first is the service's, which may be above the contract's.</p>
      </Field>
      <Changes {...props} />
      <Field name="Verifier">
        <code>{verifier}</code> <p class="note">Its code decides which proofs pass.</p>
      </Field>
      <Field name="Next root">
        <code>{root}</code>
      </Field>
    </>
  );
}
