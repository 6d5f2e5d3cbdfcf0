import type { Turn } from "./turns.ts";

/** The programs that the benchmark does not build itself. */
export interface Peers {
  rapidsnark?: string;
  snarkrs?: string;
  /** A built checkout of an earlier release. */
  baseline?: string;
}

/** A function that makes the contestant's inputs and gives its turn, or else the reason why it cannot run. */
export type Entry = (() => Promise<Turn>) | string;

/** Its samples are recorded as `name.measure`. */
export type Contestant = [name: string, entry: Entry];
