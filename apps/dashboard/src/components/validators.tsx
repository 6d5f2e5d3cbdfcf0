import type { Participation } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { counted, NONE, percent, shortHex, visible, weight, whole } from "../format.ts";
import { Bar, Empty, Panel, Switch, type Tone } from "./parts.tsx";

type Validator = Participation["validators"][number];

const PAGE = 8;
const ORDERS = {
  Slot: (a, b) => a.slot - b.slot,
  "Least active": (a, b) => a.signed - b.signed,
  Weight: (a, b) => Number(BigInt(b.weight) - BigInt(a.weight)),
} satisfies Record<string, (a: Validator, b: Validator) => number>;
type Order = keyof typeof ORDERS;
const ORDER_OPTIONS = Object.keys(ORDERS).map((name): [Order, string] => [name as Order, name]);

function toneOf(signed: number, messages: number): Tone {
  return messages === 0 ? "plain" : signed === 0 ? "bad" : signed < messages / 2 ? "warn" : "good";
}

function matches({ slot, name, publicKey }: Validator, wanted: string): boolean {
  const isKey = wanted.startsWith("0x") && publicKey.startsWith(wanted);
  const isNamed = [name ?? "", visible(name ?? "")].some((text) => text.toLowerCase().includes(wanted));
  return isKey || String(slot) === wanted || isNamed;
}

/** The whole set at a glance, a square for each validator. */
function Roll({ messages, validators }: Participation): VNode {
  const tones = validators.map(({ signed }) => toneOf(signed, messages));
  const key = (tone: Tone, label: string): VNode => (
    <span>
      <i class={tone} /> {whole(tones.filter((other) => other === tone).length)} {label}
    </span>
  );
  return (
    <div class="roll">
      <div class={validators.length > 128 ? "squares small" : "squares"} aria-hidden="true">
        {validators.map(({ slot, name, signed }, index) => (
          <i key={slot} class={tones[index]} title={`${visible(name ?? `Slot ${slot}`)}: ${signed} of ${messages}`} />
        ))}
      </div>
      <p class="note legend">
        {key("good", "signed half or more")} {key("warn", "under half")} {key("bad", "none")}
      </p>
    </div>
  );
}

function Row({ validator, messages }: { validator: Validator; messages: number }): VNode {
  const { slot, name, publicKey, signed } = validator;
  return (
    <tr>
      <td class="slot note">{slot}</td>
      <th scope="row" class="fill" title={`${visible(name ?? "")} ${publicKey}`.trim()}>
        {name ? <bdi>{visible(name)}</bdi> : <code>{shortHex(publicKey)}</code>}
      </th>
      <td class="number" title={validator.weight}>
        {weight(validator.weight)}
      </td>
      <td>
        <span class="gauge" title={`${signed} of ${messages}`}>
          <Bar share={signed / messages} tone={toneOf(signed, messages)} />
          <span>{messages ? percent(signed / messages) : NONE}</span>
        </span>
      </td>
    </tr>
  );
}

export function Validators({ participation }: { participation: Participation }): VNode {
  const [wanted, setWanted] = useState("");
  const [order, setOrder] = useState<Order>("Slot");
  const [asked, setPage] = useState(0);
  const { messages, validators } = participation;
  const roll = useMemo(() => participation.messages > 0 && <Roll {...participation} />, [participation]);
  const found = useMemo(
    () => validators.filter((validator) => matches(validator, wanted.trim().toLowerCase())).sort(ORDERS[order]),
    [validators, wanted, order],
  );
  const last = Math.max(0, Math.ceil(found.length / PAGE) - 1);
  const page = Math.min(asked, last);
  const shown = found.slice(page * PAGE, (page + 1) * PAGE);

  // A button that is really disabled would drop the focus.
  const turn = (label: string, to: number): VNode => (
    <button type="button" aria-disabled={to === page} onClick={() => setPage(to)}>
      {label}
    </button>
  );
  const search = (text: string): void => {
    setWanted(text);
    setPage(0);
  };
  const sort = (next: Order): void => {
    setOrder(next);
    setPage(0);
  };
  const note = messages ? `Of the latest ${counted(messages, "message")} with a quorum.` : "No quorum yet.";
  return (
    <Panel title="Validators" note={note}>
      {roll}
      <div class="tools">
        <input
          type="search"
          aria-label="Find a validator"
          placeholder="Name, slot or 0x key"
          value={wanted}
          onInput={({ currentTarget }) => search(currentTarget.value)}
        />
        <Switch label="Order" options={ORDER_OPTIONS} value={order} onChange={sort} />
      </div>
      <table>
        <thead>
          <tr>
            <th scope="col">Slot</th>
            <th scope="col">Validator</th>
            <th scope="col" class="number">
              Weight
            </th>
            <th scope="col">Signed</th>
          </tr>
        </thead>
        <tbody>
          {shown.map((validator) => (
            <Row key={validator.slot} validator={validator} messages={messages} />
          ))}
        </tbody>
      </table>
      {found.length === 0 && <Empty title="No validator matches">Try a slot, part of a name, or a key's start.</Empty>}
      {last > 0 && (
        <footer class="tools">
          <span class="note" role="status">
            {whole(page * PAGE + 1)} to {whole(page * PAGE + shown.length)} of {whole(found.length)}
          </span>
          {turn("Previous", Math.max(0, page - 1))}
          {turn("Next", Math.min(last, page + 1))}
        </footer>
      )}
    </Panel>
  );
}
