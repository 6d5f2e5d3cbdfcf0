import type { ServiceStatus } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { age, bytes, duration, ether, NONE, roughEther, shortHex, visible, weight, whole } from "../../format.ts";
import { Badge, Field } from "../common/parts.tsx";

/** The warning for each origin of a key. It is shown unless the key's phase 1 (its .ptau) is a known one. */
const KEY_RISKS: Record<ServiceStatus["committee"]["keyOrigin"], string> = {
  development: "Whoever made it could forge proofs.",
  unverified: "Not checked against a ceremony, so its maker might forge proofs.",
  ceremony: "Its .ptau is unknown, so that file's maker might forge proofs.",
};

function Tile({ name, value, note, isBad }: { name: string; value: string; note: string; isBad?: boolean }): VNode {
  return (
    <Field name={name}>
      <b class={isBad ? "error" : undefined}>{value}</b>
      <span class="note">{note}</span>
    </Field>
  );
}

function TransactionTiles({ transactions }: Required<Pick<ServiceStatus, "transactions">>): VNode {
  const { waiting, sent, executed, refused } = transactions;
  return (
    <>
      <Tile name="Waiting" value={whole(waiting)} note="transactions" />
      <Tile name="Sent" value={whole(sent)} note={`${whole(executed)} executed`} />
      <Tile name="Refused" value={whole(refused)} note="transactions" isBad={refused > 0} />
    </>
  );
}

function WalletTile({ wallet: { balance } }: Required<Pick<ServiceStatus, "wallet">>): VNode {
  return <Tile name="Wallet" value={roughEther(BigInt(balance))} note="ether" isBad={BigInt(balance) === 0n} />;
}

const WAITS = [
  ["collecting", "for quorum"],
  ["queued", "for proof"],
  ["transaction", "for chain"],
] as const;

/** Collecting a quorum can take days and a proof seconds, so each stage shows its own longest wait. */
function OldestWaiting({ oldestWaitingMs }: Pick<ServiceStatus, "oldestWaitingMs">): VNode {
  const waits = WAITS.flatMap(([stage, cause]) => {
    const ms = oldestWaitingMs?.[stage];
    return ms === undefined ? [] : [`${age(ms)} ${cause}`];
  });
  return (
    <Field name="Oldest waiting">
      {waits.length === 0 ? (
        <b>{NONE}</b>
      ) : (
        waits.map((wait) => (
          <p key={wait} class="wait">
            {wait}
          </p>
        ))
      )}
    </Field>
  );
}

function Committee({ committee, wallet }: Pick<ServiceStatus, "committee" | "wallet">): VNode {
  const { root, suite, capacity, validators, threshold, totalWeight, keyOrigin, firstPhase } = committee;
  const isKnown = firstPhase === "known";
  return (
    <dl class="committee">
      <Field name="Committee">
        {whole(validators)} of {whole(capacity)} slots, {suite}
      </Field>
      <Field name="Threshold">
        <span title={`${threshold} of ${totalWeight}`}>
          {weight(threshold)} of {weight(totalWeight)}
        </span>
      </Field>
      <Field name="Root">
        <code title={root}>{shortHex(root)}</code>
      </Field>
      {wallet && (
        <Field name="Sender">
          <span title={ether(BigInt(wallet.balance))}>
            <code>{wallet.address}</code> on chain {wallet.chainId}
          </span>
        </Field>
      )}
      <Field name="Key">
        <Badge tone={isKnown ? "good" : "warn"}>{keyOrigin}</Badge>{" "}
        <span class="note">{isKnown ? "Its .ptau is known." : KEY_RISKS[keyOrigin]}</span>
      </Field>
    </dl>
  );
}

export function Overview({ status }: { status: ServiceStatus }): VNode {
  const { ready, problems, committee, messages, latency, transactions, wallet, database } = status;
  const workers = status.workers.filter(({ state }) => state === "live" || state === "stale");
  const all = workers.flatMap(({ devices }) => devices).length;
  const healthy = workers.flatMap(({ state, devices }) => devices.filter(({ fault }) => state === "live" && !fault));
  return (
    <>
      {[...(ready ? [] : ["Nothing can prove now. Messages that reach their quorum wait."]), ...problems].map(
        (problem) => (
          <p key={problem} class="notice warn" role="alert">
            {visible(problem)}
          </p>
        ),
      )}
      <section class="panel" aria-label="Overview">
        <dl class="tiles">
          <Tile
            name="Devices"
            value={`${healthy.length} of ${all}`}
            note="healthy"
            isBad={healthy.length < Math.max(1, all)}
          />
          <Tile name="Latency" value={latency ? duration(latency.total.p50) : NONE} note="median" />
          <Tile name="Collecting" value={whole(messages.collecting)} note="below quorum" />
          <Tile name="Queued" value={whole(messages.queued)} note="for a device" />
          <Tile name="Proving" value={whole(messages.proving)} note="under way" />
          <Tile name="Failed" value={whole(messages.failed)} note="not proved" isBad={messages.failed > 0} />
          {transactions && <TransactionTiles transactions={transactions} />}
          {wallet && <WalletTile wallet={wallet} />}
          <Tile name="Database" value={bytes(database.bytes)} note={`${bytes(database.freeBytes)} free`} />
          <OldestWaiting oldestWaitingMs={status.oldestWaitingMs} />
        </dl>
        <Committee committee={committee} wallet={wallet} />
      </section>
    </>
  );
}
