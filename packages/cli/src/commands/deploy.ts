import { openClient } from "@msig/chain/open";
import { publishSource } from "@msig/contracts";
import { MsigError } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { type Command, Option } from "commander";
import { action, type Context } from "../action.ts";
import { advise } from "../advice/index.ts";
import { type DeployResult, deploy, deployVerifier, type VerifierResult } from "../chain/deploy.ts";
import { UsageError } from "../failure.ts";
import { addUnsafeKeyOption } from "../flags/contract.ts";
import { requiredNode } from "../flags/node.ts";
import { thresholdOption } from "../flags/threshold.ts";
import { addChainOptions, type ChainFlags, chainOptions } from "../flags/wallet.ts";
import { keyRows } from "../reports/keys.ts";
import { table } from "../terminal/format.ts";

interface Flags extends ChainFlags {
  threshold?: string;
  account?: boolean;
  verifierOnly?: boolean;
  allowUnsafeKey?: boolean;
  merkleRoot?: string;
  owner?: string;
  etherscanApiKey?: string;
  etherscanUrl?: string;
}

const EXAMPLES = [
  "msig deploy --threshold 43 --rpc-url http://127.0.0.1:8545 --dir committee",
  'msig deploy --account --threshold ">2/3" --rpc-url http://127.0.0.1:8545 --keystore wallet.json',
  "msig deploy --verifier-only --rpc-url http://127.0.0.1:8545 --dir next-committee",
];

/**
 * Publishes the source on an explorer if an API key is given, and returns whether it did. A failure is only a warning:
 * the contracts are deployed either way, and an error could make a script deploy them again.
 */
async function publish(
  { options, work, note }: Context<Flags>,
  deployed: DeployResult | VerifierResult,
): Promise<boolean> {
  const { etherscanApiKey: apiKey = process.env.MSIG_ETHERSCAN_API_KEY, etherscanUrl: apiUrl } = options;
  if (!apiKey) return false;
  try {
    const client = await openClient({ ...requiredNode(options), ...work });
    const verifierCode = await client.code(deployed.verifier, (await client.head()).number);
    await publishSource({ ...deployed, verifierCode }, { apiKey, apiUrl, ...work });
    return true;
  } catch (error) {
    if (!(error instanceof MsigError)) throw error;
    note(`warning: the source is not published. ${error.summary} ${advise(error) ?? error.hint ?? ""}`);
    return false;
  }
}

async function run(context: Context<Flags>): Promise<DeployResult | VerifierResult> {
  const { options, dir, work } = context;
  const { threshold, merkleRoot: root, owner, account, verifierOnly, allowUnsafeKey } = options;
  if (!verifierOnly && threshold === undefined) throw new UsageError("No threshold is given.", "Give --threshold.");
  const shared = { ...(await chainOptions(context)), allowUnsafeKey, ...work };
  return threshold === undefined
    ? deployVerifier(dir, shared)
    : deploy(dir, { ...shared, threshold, root, owner, account });
}

function contractRows(result: DeployResult): Record<string, string> {
  return {
    [result.account ? "QuorumAccount" : "MultiSchnorrVerifier"]: result.multiSchnorrVerifier,
    root: result.root,
    threshold: `${result.threshold} of ${result.totalWeight ?? "a total weight that this folder does not know"}`,
    owner: result.owner ?? "none but the committee",
  };
}

export function define(command: Command): void {
  const verifierOnly = new Option("--verifier-only", "deploy only the verifier, for a rotation to new keys");
  command
    .description(
      "Deploy the verifier for verification_key.json, and a MultiSchnorrVerifier or an account, into deployment.json.",
    )
    .addOption(thresholdOption("the least signed weight that the contract accepts"))
    .addOption(new Option("--account", "deploy a QuorumAccount, which only its committee controls").conflicts("owner"))
    .addOption(verifierOnly.conflicts(["threshold", "account", "merkleRoot", "owner"]))
    .option("--merkle-root <root>", "the set's root, by default that of validators.json; an account takes no other")
    .option("--owner <address>", "who can change the root, threshold and verifier, by default the wallet");
  addUnsafeKeyOption(command);
  addChainOptions(command);
  command
    .option("--etherscan-api-key <key>", "publish the source (default: $MSIG_ETHERSCAN_API_KEY)")
    .option("--etherscan-url <url>", "the API of another explorer than Etherscan");
  action<Flags>(command, EXAMPLES, async (context) => {
    const deployed = await run(context);
    const sourcePublished = await publish(context, deployed);

    const { verifyingKey: _, ...result } = deployed;
    const file = folderFile(context.dir, "deployment");
    const rows = {
      Verifier: result.verifier,
      ...("multiSchnorrVerifier" in deployed && contractRows(deployed)),
      gas: result.transactions.map(({ gasUsed }) => gasUsed).join(" + ") || "none, as it was deployed already",
      ...keyRows(result),
      ...(sourcePublished && { source: "published" }),
    };
    return {
      json: { ...result, sourcePublished, file },
      lines: [`Deployed on chain ${result.chainId}, and wrote ${file}`, ...table(rows)],
    };
  });
}
