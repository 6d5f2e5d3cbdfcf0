// Contracts from Safe's npm packages, as Safe compiled them.

import {
  ContractFactory,
  concat,
  dataLength,
  JsonRpcProvider,
  toBeHex,
  Wallet,
  ZeroAddress,
  zeroPadValue,
} from "ethers";

export const SAFE_PACKAGES = { "1.4.1": "@safe-global/safe-contracts", "1.5.0": "@safe-global/safe-smart-account" };

/** The funded wallet of a chain from `startAnvil`. Destroy its provider afterwards. */
export function walletOn({ rpcUrl, privateKey }) {
  const options = { cacheTimeout: -1, staticNetwork: true, pollingInterval: 20, batchMaxCount: 1 };
  return new Wallet(privateKey, new JsonRpcProvider(rpcUrl, undefined, options));
}

export const mined = async (sending) => (await sending).wait();

async function deployArtifact(wallet, version, path, ...args) {
  const file = `${SAFE_PACKAGES[version]}/build/artifacts/contracts/${path}.sol/${path.split("/").pop()}.json`;
  const { abi, bytecode } = await Bun.file(Bun.resolveSync(file, import.meta.dir)).json();
  return (await new ContractFactory(abi, bytecode, wallet).deploy(...args)).waitForDeployment();
}

/** An ERC-20, of which `holder` gets `amount`. */
export async function deployToken(wallet, holder, amount) {
  const token = await deployArtifact(wallet, "1.4.1", "test/ERC20Token");
  await mined(token.transfer(holder, amount));
  return token;
}

/** A Safe behind its proxy, with one owner. */
export async function deploySafe(wallet, version, owner) {
  const singleton = await deployArtifact(wallet, version, "Safe");
  const safe = singleton.attach((await deployArtifact(wallet, version, "proxies/SafeProxy", singleton.target)).target);
  await mined(safe.setup([owner], 1, ZeroAddress, "0x", ZeroAddress, ZeroAddress, 0, ZeroAddress));
  return safe;
}

/** Safe's form for one contract's signature: the owner, an offset and the type 0, then the length and the bytes. */
export function contractSignature(owner, signature) {
  return concat([zeroPadValue(owner, 32), toBeHex(65, 32), "0x00", toBeHex(dataLength(signature), 32), signature]);
}
