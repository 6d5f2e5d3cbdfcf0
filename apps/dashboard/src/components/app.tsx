import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Feed } from "../feed.ts";
import { HISTORY_MS } from "../series.ts";
import { type ThemeChoice, ThemeContext, useTheme } from "../theme.ts";
import type { Connection, View } from "../view.ts";
import { Badge, Empty, Switch, type Tone } from "./common/parts.tsx";
import { Disconnected } from "./disconnected.tsx";
import { Messages } from "./messages/panel.tsx";
import { Devices } from "./panels/devices.tsx";
import { Latency } from "./panels/latency.tsx";
import { Overview } from "./panels/overview.tsx";
import { Queue } from "./panels/queue.tsx";
import { Validators } from "./panels/validators.tsx";
import { TokenForm } from "./token-form.tsx";

const CONNECTION_BADGES: Record<Connection["state"], [Tone, string]> = {
  connecting: ["plain", "Connecting"],
  live: ["good", "Live"],
  lost: ["bad", "Disconnected"],
  locked: ["warn", "Locked"],
};
const THEMES: [ThemeChoice, string][] = [
  ["system", "Auto"],
  ["light", "Light"],
  ["dark", "Dark"],
];
const MINUTE_MS = 60_000;
const SPANS: [number, string][] = [
  [MINUTE_MS, "1 min"],
  [HISTORY_MS, "5 min"],
];

function Board({ feed, view }: { feed: Feed; view: View }): VNode | null {
  const [ms, setMs] = useState(MINUTE_MS);
  const { connection, status, queue, listing, roster, participation } = view;
  if (!status || !listing || !roster || !participation) {
    if (connection.state === "connecting") return null;
    return (
      <Empty title="No data yet" command="msig serve --threshold 2/3">
        The page fills in as soon as the service answers. If it has stopped, start it again:
      </Empty>
    );
  }
  const span = { now: status.time, ms };
  const spanSwitch = <Switch label="Time shown" options={SPANS} value={ms} onChange={setMs} />;
  return (
    <div class={connection.state === "live" ? "board" : "board outdated"}>
      <Overview status={status} />
      <div class="pair">
        <Messages feed={feed} view={view} status={status} listing={listing} roster={roster} />
        <Validators participation={participation} now={status.time} quotaBytes={status.quotaBytes} />
      </div>
      <Devices workers={status.workers} span={span} controls={spanSwitch} />
      <div class="pair">
        <Latency latency={status.latency} />
        <Queue samples={queue} span={span} />
      </div>
    </div>
  );
}

export function App({ feed }: { feed: Feed }): VNode {
  const [view, setView] = useState(feed.view);
  const { theme, choice, choose } = useTheme();
  const { connection } = view;
  const [tone, state] = CONNECTION_BADGES[connection.state];
  useEffect(() => {
    feed.onChange = setView;
    void feed.run();
  }, [feed]);
  useEffect(() => {
    document.title = `msig · ${state}`;
  }, [state]);

  return (
    <ThemeContext.Provider value={theme}>
      <header class="top">
        <img src="icon.svg" alt="" width="22" height="22" />
        <h1>
          msig <span>proving service</span>
        </h1>
        <span role="status" aria-label="Connection">
          <Badge tone={tone}>{state}</Badge>
        </span>
        <Switch label="Theme" options={THEMES} value={choice} onChange={choose} />
      </header>
      <main>
        {connection.state === "lost" && (
          <Disconnected {...connection} receivedAt={view.receivedAt} onRetry={() => feed.retry()} />
        )}
        {connection.state === "locked" ? (
          <TokenForm {...connection} onToken={(token) => feed.unlock(token)} />
        ) : (
          <Board feed={feed} view={view} />
        )}
      </main>
    </ThemeContext.Provider>
  );
}
