// A ceremony without the rest of the library, for the commands whose start-up time matters.

export { contributeToCeremony, startCeremony } from "./steps.ts";
export { verifyCeremony } from "./verify.ts";
