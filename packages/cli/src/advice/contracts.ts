// Advice for the errors of packages/contracts.

import type { AdviceTable } from "./table.ts";

export const CONTRACTS_ADVICE: AdviceTable = {
  badExplorerUrl: "Give --etherscan-url the URL of its API, such as https://explorer.example/api.",
  noExplorer: "Leave out the API key, or name an explorer with --etherscan-url.",
  projectDiffers: "Nothing was written. Choose another folder, or add --force to replace those files.",
  projectHasNoTests: "Write the project again, with --force.",
  projectTestsFailed:
    "If proof.json is from other keys or another set, prove again, and write the project with --force.",
};
