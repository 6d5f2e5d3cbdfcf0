import { ContractsError, type DeployResult, deploy, publishSource } from "@msig/contracts";
import { folderFile } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action, type Context } from "../action.ts";
import { addChainOptions, type ChainFlags, chainOptions } from "../chain.ts";
import { KEY_ORIGINS, table } from "../format.ts";
import { thresholdOption } from "../options.ts";

interface Flags extends ChainFlags {
  threshold: string;
  merkleRoot?: string;
  owner?: string;
  etherscanApiKey?: string;
  etherscanUrl?: string;
}

const EXAMPLES = [
  "msig deploy --threshold 43 --rpc-url http://127.0.0.1:8545 --dir committee",
  'msig deploy --threshold ">2/3" --rpc-url http://127.0.0.1:8545',
];

/** The deployment stands whatever the explorer says, so a failure here must not make a script deploy again. */
async function publish({ options, work, note }: Context<Flags>, deployed: DeployResult): Promise<boolean> {
  const { etherscanApiKey: apiKey = process.env.MSIG_ETHERSCAN_API_KEY, etherscanUrl: apiUrl } = options;
  if (!apiKey) return false;
  try {
    await publishSource(deployed, { apiKey, apiUrl, ...work });
    return true;
  } catch (error) {
    if (!(error instanceof ContractsError)) throw error;
    note(`warning: the source is not published. ${error.message}`);
    return false;
  }
}

export function define(command: Command): void {
  command
    .description("Deploy the verifier for verification_key.json and a MultiSchnorrVerifier, into deployment.json.")
    .addOption(thresholdOption("the least signed weight that the contract accepts").makeOptionMandatory())
    .option("--merkle-root <root>", "the set's root, by default that of validators.json")
    .option("--owner <address>", "who can change the root, threshold and verifier, by default the wallet");
  addChainOptions(command);
  command
    .option("--etherscan-api-key <key>", "have Foundry publish the source (default: $MSIG_ETHERSCAN_API_KEY)")
    .option("--etherscan-url <url>", "the API of an explorer that Foundry does not know");
  action<Flags>(command, EXAMPLES, async (context) => {
    const { options, dir, work } = context;
    const { threshold, merkleRoot: root, owner } = options;
    const deployed = await deploy(dir, { ...chainOptions(options), threshold, root, owner, ...work });
    const sourcePublished = await publish(context, deployed);

    const { verifyingKey: _, ...result } = deployed;
    const file = folderFile(dir, "deployment");
    const rows = {
      Verifier: result.verifier,
      MultiSchnorrVerifier: result.multiSchnorrVerifier,
      root: result.root,
      threshold: `${result.threshold} of ${result.totalWeight ?? "a total weight that this folder does not know"}`,
      owner: result.owner,
      gas: result.transactions.map(({ gasUsed }) => gasUsed).join(" + "),
      key: KEY_ORIGINS[result.keyOrigin],
      ...(sourcePublished && { source: "published" }),
    };
    return {
      json: { ...result, sourcePublished, file },
      lines: [`Deployed on chain ${result.chainId}, and wrote ${file}`, ...table(rows)],
    };
  });
}
