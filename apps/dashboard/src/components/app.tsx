import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Feed } from "../feed.ts";
import { HISTORY_MS } from "../series.ts";
import { type ThemeChoice, ThemeContext, useTheme } from "../theme.ts";
import type { Link, View } from "../view.ts";
import { Devices } from "./devices.tsx";
import { Disconnected } from "./disconnected.tsx";
import { Latency } from "./latency.tsx";
import { Messages } from "./messages.tsx";
import { Overview } from "./overview.tsx";
import { Badge, Empty, Switch, type Tone } from "./parts.tsx";
import { Queue } from "./queue.tsx";
import { TokenForm } from "./token-form.tsx";
import { Validators } from "./validators.tsx";

const LINKS: Record<Link["state"], [Tone, string]> = {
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
  const { link, status, queue, listing, roster, participation } = view;
  if (!status || !listing || !roster || !participation) {
    if (link.state === "connecting") return null;
    return (
      <Empty title="No data yet" command="msig serve --threshold 2/3">
        The page fills in as soon as the service answers. If it has stopped, start it again:
      </Empty>
    );
  }
  const span = { now: status.time, ms };
  const spanSwitch = <Switch label="Time shown" options={SPANS} value={ms} onChange={setMs} />;
  return (
    <div class={link.state === "live" ? "board" : "board old"}>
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
  const { link } = view;
  const [tone, state] = LINKS[link.state];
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
        {link.state === "lost" && <Disconnected {...link} heardAt={view.heardAt} onRetry={() => feed.retry()} />}
        {link.state === "locked" ? (
          <TokenForm {...link} onToken={(token) => feed.unlock(token)} />
        ) : (
          <Board feed={feed} view={view} />
        )}
      </main>
    </ThemeContext.Provider>
  );
}
