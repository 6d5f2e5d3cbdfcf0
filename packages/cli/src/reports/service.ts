import type { Service } from "@msig/service";
import type { Report } from "../action.ts";
import { table } from "../terminal/format.ts";
import { keyRows } from "./keys.ts";

/** The report of a service that has started listening. The command then runs until it is stopped. */
export function serviceReport(service: Service): Report {
  const { url, committee } = service;
  const rows = {
    root: committee.root,
    threshold: `${committee.threshold} of ${committee.totalWeight}`,
    ...keyRows(committee),
  };
  return { json: { url, ...committee }, lines: [`Serving ${url}`, ...table(rows)], running: service };
}
