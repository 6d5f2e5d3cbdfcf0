import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { age, clock, visible } from "../format.ts";
import type { View } from "../view.ts";

interface Props {
  reason: string;
  retryAt: number;
  receivedAt: View["receivedAt"];
  onRetry(): void;
}

export function Disconnected({ reason, retryAt, receivedAt, onRetry }: Props): VNode {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(performance.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const now = performance.now();
  return (
    <div class="notice bad disconnected">
      <p>
        <b role="alert">{visible(reason)}</b>{" "}
        {receivedAt !== undefined &&
          `The figures below are old: from ${clock(receivedAt.wall)}, ${age(now - receivedAt.steady)} ago. `}
        {retryAt > now ? `Trying again in ${Math.ceil((retryAt - now) / 1000)} s.` : "Trying again…"}
      </p>
      <button type="button" onClick={onRetry}>
        Try now
      </button>
    </div>
  );
}
