import { Counter, Gauge, Registry } from "prom-client";

export class Metrics {
  readonly registry: Registry = new Registry();
  readonly halted: Gauge = this.#gauge("halted", "1 once a final block has changed");
  readonly problems: Gauge = this.#gauge("problems", "The problems that /healthz lists");
  readonly finalBlock: Gauge = this.#gauge("source_final_block", "The newest block that every source node calls final");
  readonly readBlock: Gauge = this.#gauge("source_read_block", "The newest block whose events are in the journal");
  readonly epoch: Gauge = this.#gauge("epoch", "The destination contract's epoch");
  readonly openEvents: Gauge = this.#gauge("open_events", "Events that are not yet delivered in a final block");
  readonly memory: Gauge = this.#gauge("resident_memory_bytes", "The process's memory");
  readonly serviceUp: Gauge = this.#gauge("service_up", "0 while a service takes no signature", "service");
  readonly events: Counter = this.#counter("events_total", "Final events that were found");
  readonly conflicts: Counter = this.#counter(
    "conflicts_total",
    "Events left unsigned, as their id has another payload",
  );
  readonly posts: Counter = this.#counter("posts_total", "Signatures that were posted", "service", "outcome");
  readonly verdicts: Counter = this.#counter("policy_verdicts_total", "Proposals that were decided on", "verdict");

  #gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: `msig_validator_${name}`, help, labelNames, registers: [this.registry] });
  }

  #counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `msig_validator_${name}`, help, labelNames, registers: [this.registry] });
  }
}
