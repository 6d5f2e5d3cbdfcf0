// A fresh anvil and a fixed wallet, so that addresses, calldata and gas are the same in every run.

import { Contract, ContractFactory, id, JsonRpcProvider, Wallet } from "ethers";
import { startAnvil } from "../../src/index.ts";

export async function startChain() {
  const anvil = await startAnvil();
  const options = { cacheTimeout: -1, staticNetwork: true, batchMaxCount: 1 };
  const provider = new JsonRpcProvider(anvil.rpcUrl, undefined, options);
  const wallet = new Wallet(id("msig gas"), provider);
  await provider.send("anvil_setBalance", [wallet.address, `0x${"f".repeat(20)}`]);

  /** Sends at exactly the estimated limit, unless the request has one, and throws if the transaction reverts. */
  async function send(request) {
    const { hash } = await wallet.sendTransaction(await request);
    let receipt = null;
    while (!receipt) receipt = await provider.getTransactionReceipt(hash);
    if (receipt.status !== 1) throw new Error(`${hash} reverted.`);
    const gas = Number(receipt.gasUsed);
    const data = Buffer.from((await request).data.slice(2), "hex");
    const execution = gas - data.reduce((sum, byte) => sum + (byte === 0 ? 4 : 16), 21_000);
    return { gas, execution, address: receipt.contractAddress };
  }

  async function deploy({ abi, bytecode }, ...args) {
    const { gas, address } = await send(new ContractFactory(abi, bytecode).getDeployTransaction(...args));
    return { gas, address, contract: new Contract(address, abi, wallet) };
  }

  const stop = async () => {
    provider.destroy();
    await anvil[Symbol.asyncDispose]();
  };
  return { provider, send, deploy, [Symbol.asyncDispose]: stop };
}
