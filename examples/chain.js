import { JsonRpcProvider, parseEther, Wallet } from "ethers";
import { createSet, Prover, proposalMessage, SecretKey, setup, writeSet } from "msig-prover";
import { deploy, propose, status, submit } from "msig-prover/chain";

// Any ethers 6 signer will do, such as that of a KMS or a hardware wallet.
const provider = new JsonRpcProvider(process.env.MSIG_RPC_URL, undefined, { cacheTimeout: -1 });
const wallet = new Wallet(process.env.MSIG_PRIVATE_KEY, provider);

const keys = [SecretKey.generate(), SecretKey.generate()];
await writeSet("treasury", createSet(keys));
await setup("treasury");
const committee = await Prover.load("treasury");

const { contract } = await deploy(wallet, { committee, threshold: "100%", account: true });
await (await wallet.sendTransaction({ to: contract, value: parseEther("1") })).wait();

const calls = [{ to: wallet.address, value: parseEther("0.25"), data: "0x" }];
const proposal = await propose(provider, { contract, calls });
const signatures = keys.map((key) => key.signProposal(proposal));
const { proof } = await committee.prove({ message: proposalMessage(proposal), signatures });
await submit(wallet, { proof, proposal, committee });

const { ok, nonce } = await status(provider, { contract, committee });
console.log(ok, `the next nonce is ${nonce}`); // true the next nonce is 1
committee.dispose();
provider.destroy();
