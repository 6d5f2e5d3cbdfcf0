// The example bridge, deployed for a test.

import { Contract, ContractFactory } from "ethers";
import { compileContracts } from "../src/solidity/compile.ts";

/**
 * Deploys a `MessageSender` with the wallet `source`, and a verifier and a `MessageReceiver` with `destination`. Each
 * contract is connected to its wallet. `event` is the signature that validators follow.
 */
export async function deployBridge({ source, destination, verifyingKey, root, threshold }) {
  const built = await compileContracts(verifyingKey, ["verifier", "messageSender", "messageReceiver"]);
  // An ethers provider caches a wallet's nonce for a moment, so they are counted here.
  const nonces = new Map();
  const deploy = async (wallet, { abi, bytecode }, ...args) => {
    const nonce = nonces.get(wallet) ?? (await wallet.getNonce("pending"));
    nonces.set(wallet, nonce + 1);
    const contract = await new ContractFactory(abi, bytecode, wallet).deploy(...args, { nonce });
    await contract.waitForDeployment();
    return new Contract(contract.target, abi, wallet);
  };
  const { chainId } = await source.provider.getNetwork();
  const sender = await deploy(source, built.messageSender);
  const verifier = await deploy(destination, built.verifier);
  const inbox = await deploy(destination, built.messageReceiver, verifier, threshold, root, chainId, sender);
  return { sender, inbox, event: sender.interface.getEvent("MessageSent").format() };
}
