import type { Participation } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { age, bytes, counted, NONE, percent, shortHex, visible, weight, whole } from "../../format.ts";
import { PageButton, usePage } from "../common/paged.tsx";
import { Bar, Empty, Panel, Switch, type Tone } from "../common/parts.tsx";

type Validator = Participation["validators"][number];

interface Props {
  participation: Participation;
  /** By the service's clock. */
  now: number;
  quotaBytes: number;
}

const PAGE = 8;
/** A validator is highlighted once it has used this share of its storage quota. */
const NEARLY_FULL = 0.8;
const ORDERS = {
  Slot: (a, b) => a.slot - b.slot,
  "Least active": (a, b) => a.signed - b.signed,
  Weight: (a, b) => Number(BigInt(b.weight) - BigInt(a.weight)),
  Quota: (a, b) => b.storedBytes - a.storedBytes,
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

/** The whole set at a glance: a square for each validator, coloured by how often it signs. */
function ParticipationGrid({ messages, validators }: Participation): VNode {
  const tones = validators.map(({ signed }) => toneOf(signed, messages));
  const key = (tone: Tone, label: string): VNode => (
    <span>
      <i class={tone} /> {whole(tones.filter((other) => other === tone).length)} {label}
    </span>
  );
  return (
    <div class="participation">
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

function Row({ validator, participation: { messages }, now, quotaBytes }: Props & { validator: Validator }): VNode {
  const { slot, name, publicKey, signed, lastSignedAt, storedBytes } = validator;
  const used = storedBytes / quotaBytes;
  return (
    <tr>
      <td class="slot note wide">{slot}</td>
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
      <td class="number note">{lastSignedAt === undefined ? "never" : `${age(now - lastSignedAt)} ago`}</td>
      <td
        class={used >= NEARLY_FULL ? "number error" : "number note"}
        title={`${bytes(storedBytes)} of ${bytes(quotaBytes)}`}
      >
        {used > 0 && used < 0.01 ? "<1%" : percent(used)}
      </td>
    </tr>
  );
}

export function Validators(props: Props): VNode {
  const { participation } = props;
  const [wanted, setWanted] = useState("");
  const [order, setOrder] = useState<Order>("Slot");
  const { messages, validators } = participation;
  const grid = useMemo(() => participation.messages > 0 && <ParticipationGrid {...participation} />, [participation]);
  const found = useMemo(
    () => validators.filter((validator) => matches(validator, wanted.trim().toLowerCase())).sort(ORDERS[order]),
    [validators, wanted, order],
  );
  const { shown, page, last, range, setPage } = usePage(found, PAGE);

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
      {grid}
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
      <table class="validators">
        <thead>
          <tr>
            <th scope="col" class="wide">
              Slot
            </th>
            <th scope="col">Validator</th>
            <th scope="col" class="number">
              Weight
            </th>
            <th scope="col">Signed</th>
            <th scope="col" class="number">
              Last
            </th>
            <th scope="col" class="number">
              Quota
            </th>
          </tr>
        </thead>
        <tbody>
          {shown.map((validator) => (
            <Row key={validator.slot} validator={validator} {...props} />
          ))}
        </tbody>
      </table>
      {found.length === 0 && <Empty title="No validator matches">Try a slot, part of a name, or a key's start.</Empty>}
      {last > 0 && (
        <footer class="tools">
          <span class="note" role="status">
            {range}
          </span>
          <PageButton label="Previous" isDisabled={page === 0} onClick={() => setPage(page - 1)} />
          <PageButton label="Next" isDisabled={page === last} onClick={() => setPage(page + 1)} />
        </footer>
      )}
    </Panel>
  );
}
