// The small pieces that every panel is made of.

import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

export type Tone = "good" | "warn" | "bad" | "active" | "plain";

interface Parent {
  children?: ComponentChildren;
}

export function Badge({ tone, children }: Parent & { tone: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** A progress bar. It is hidden from screen readers, because its figure always stands beside it. */
export function Bar({ share, tone = "active" }: { share: number; tone?: Tone }): VNode {
  return (
    <span class={`bar ${tone}`} aria-hidden="true">
      <span style={{ width: `${100 * Math.min(1, share || 0)}%` }} />
    </span>
  );
}

interface PanelProps extends Parent {
  title: string;
  note?: ComponentChildren;
  controls?: ComponentChildren;
}

export function Panel({ title, note, controls, children }: PanelProps): VNode {
  const id = useId();
  return (
    <section class="panel" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        <p class="note">{note}</p>
        {controls}
      </header>
      {children}
    </section>
  );
}

export function Empty({ title, command, children }: Parent & { title: string; command?: string }): VNode {
  return (
    <div class="empty">
      <h3>{title}</h3>
      <p class="note">{children}</p>
      {command && <code class="command">{command}</code>}
    </div>
  );
}

/** One name and its value, inside a `<dl>`. */
export function Field({ name, children }: Parent & { name: string }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

interface SwitchProps<Value> {
  label: string;
  options: [value: Value, label: string][];
  value: Value;
  onChange(value: Value): void;
}

export function Switch<Value>({ label, options, value, onChange }: SwitchProps<Value>): VNode {
  const name = useId();
  return (
    <div class="switch" role="radiogroup" aria-label={label}>
      {options.map(([option, text]) => (
        <label key={text}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          {text}
        </label>
      ))}
    </div>
  );
}
