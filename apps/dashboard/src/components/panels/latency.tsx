import type { Percentiles, ServiceStatus } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { counted, duration } from "../../format.ts";
import { Bar, Empty, Panel } from "../common/parts.tsx";

const RANKS = ["p50", "p90", "p99"] as const;

function Row({ name, times, share }: { name: string; times: Percentiles; share?: number }): VNode {
  return (
    <tr>
      <th scope="row">{name}</th>
      <td class="fill">{share !== undefined && <Bar share={share} />}</td>
      {RANKS.map((rank) => (
        <td key={rank} class="number">
          {duration(times[rank])}
        </td>
      ))}
    </tr>
  );
}

export function Latency({ latency }: Pick<ServiceStatus, "latency">): VNode {
  if (!latency) {
    return (
      <Panel title="Latency">
        <Empty title="No proof yet">Each stage is timed once a message reaches its quorum.</Empty>
      </Panel>
    );
  }
  const { proofs, total, stages } = latency;
  return (
    <Panel title="Latency" note={`From quorum to stored proof, over the latest ${counted(proofs, "proof")}.`}>
      <table class="latency">
        <thead>
          <tr>
            <th scope="col">Stage</th>
            <th scope="col">
              <span class="wide">Share of the median</span>
            </th>
            {RANKS.map((rank) => (
              <th key={rank} scope="col" class="number">
                {rank}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {stages.map((times) => (
            <Row key={times.stage} name={times.stage} times={times} share={times.p50 / total.p50} />
          ))}
        </tbody>
        <tfoot>
          <Row name="Total" times={total} />
        </tfoot>
      </table>
    </Panel>
  );
}
