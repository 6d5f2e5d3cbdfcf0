import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { age, clock } from "../format.ts";

interface Props {
  reason: string;
  retryAt: number;
  heardAt?: number;
  onRetry(): void;
}

export function Disconnected({ reason, retryAt, heardAt, onRetry }: Props): VNode {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const now = Date.now();
  return (
    <div class="notice bad disconnected">
      <p>
        <b role="alert">{reason}</b>{" "}
        {heardAt !== undefined && `The figures below are old: from ${clock(heardAt)}, ${age(now - heardAt)} ago. `}
        {retryAt > now ? `Trying again in ${Math.ceil((retryAt - now) / 1000)} s.` : "Trying again…"}
      </p>
      <button type="button" onClick={onRetry}>
        Try now
      </button>
    </div>
  );
}
