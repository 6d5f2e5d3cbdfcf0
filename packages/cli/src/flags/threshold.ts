import { checkThreshold } from "@msig/ts-api/set/threshold";
import { InvalidArgumentError, Option } from "commander";

export interface ThresholdFlags {
  threshold?: string;
}

/**
 * Makes the `--threshold` flag. Only its syntax is checked here: a share such as 2/3 becomes a weight in
 * `parseThreshold`, once the set's total weight is known.
 */
export function thresholdOption(purpose: string): Option {
  const description = `${purpose}: a weight such as 43, or a share such as 2/3, ">2/3" or 67%`;
  return new Option("--threshold <threshold>", description).argParser((text: string) => {
    try {
      checkThreshold(text);
    } catch (error) {
      throw new InvalidArgumentError((error as Error).message);
    }
    return text;
  });
}
