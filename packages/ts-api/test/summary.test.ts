import { expect, test } from "bun:test";
import { getAddress, Interface, MaxUint256, parseEther, toBeHex } from "ethers";
import { oneLine, summarizeProposal } from "../src/proposal/summary.ts";
import { proposalWarnings } from "../src/proposal/warnings.ts";

const address = (number) => getAddress(toBeHex(0xabc000 + number, 20));
const key = (number) => toBeHex(number + 1, 32);
const [account, token, payee, permit2] = [0, 1, 2, 3].map(address);
const now = 1_800_000_000n;
const domain = { chainId: 10n, verifyingContract: account };
const order = { epoch: 2n, nonce: 7n, deadline: now + 600n };
const times = (length, make) => Array.from({ length }, (_, at) => make(at));

const encode = (signature, ...values) => new Interface([`function ${signature}`]).encodeFunctionData(signature, values);
const call = (to, data) => ({ to, value: 0n, data });
const pay = (to, ether) => ({ to, value: parseEther(`${ether}`), data: "0x" });
const approve = (amount) => call(token, encode("approve(address,uint256)", payee, amount));
const execute = (calls, fields) => ({ domain, primaryType: "Execute", message: { calls, ...order, ...fields } });
const setOf = (validators) => ({ suite: "poseidon2", capacity: 4096, root: key(0), validators });
const weighing = (...weights) => setOf(weights.map((weight, at) => ({ publicKey: key(at), weight: BigInt(weight) })));
const rotate = (nextSet, threshold, fields) => ({
  domain,
  primaryType: "Rotate",
  nextSet,
  message: { root: key(0), threshold, verifier: token, ...order, ...fields },
});

/** The summary as one text, once it is seen to fit a terminal. */
function summary(proposal, context) {
  const lines = summarizeProposal(proposal, { now, ...context });
  expect(lines.join("")).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  expect(lines.reduce((rows, line) => rows + Math.ceil(Bun.stringWidth(line) / 80), 0)).toBeLessThanOrEqual(22);
  return lines.join("\n");
}
const warnings = (proposal, context) => proposalWarnings(proposal, { now, ...context });

test("a call with 90 kB of data hides no other, and the largest payment comes first", () => {
  const calls = [pay(payee, 1), call(token, `0x${"ab".repeat(90_000)}`), pay(permit2, 88), pay(payee, 0.5)];
  expect(summary(execute(calls)).split("\n")).toEqual([
    "Summary: 4 calls, 89.5 ether",
    `Chain 10, contract ${account}`,
    "Epoch 2, nonce 7, deadline 2027-01-15T08:10:00Z",
    "Total: 89.5 ether, 4 calls, 90000 bytes of data",
    "Targets:",
    `  ${permit2}  88 ether, 1 call, no data`,
    `  ${payee}  1.5 ether, 2 calls, no data`,
    `  ${token}  0 ether, 1 call, 90000 bytes`,
  ]);
});

test("the last of 1,024 calls shows if it is an approval, and targets that do not fit are counted", () => {
  const text = summary(execute([...times(1023, (at) => pay(address(at + 9), at + 1)), approve(MaxUint256)]));
  expect(text).toContain(`approve UNLIMITED of ${token}, spender ${payee}`);
  expect(text).toContain("WARNING: Call 1023: an UNLIMITED approval");
  expect(text).toContain(`and ${1024 - text.match(/^ {2}0x/gm).length} more targets`);
});

test("transfers and approvals of every standard are read", () => {
  const permit = "approve(address,address,uint160,uint48)";
  const forAll = "setApprovalForAll(address,bool)";
  for (const [to, data, shown] of [
    [token, encode("transfer(address,uint256)", payee, 250), `transfer 250 units of ${token}, to ${payee}`],
    [token, encode("transferFrom(address,address,uint256)", account, payee, 3), `from ${account}, to ${payee}`],
    [token, encode("safeTransferFrom(address,address,uint256)", account, payee, 3), `NFT 3 of ${token}`],
    [token, approve(5).data, "approve 5 units (or that NFT)"],
    [token, approve(MaxUint256 - 1n).data, "approve UNLIMITED"],
    [token, encode("increaseAllowance(address,uint256)", payee, MaxUint256), "increaseAllowance UNLIMITED"],
    [token, encode(forAll, payee, true), "setApprovalForAll UNLIMITED"],
    [token, encode(forAll, payee, false), "setApprovalForAll revoked"],
    [permit2, encode(permit, token, payee, 2n ** 160n - 1n, 9), `UNLIMITED of ${token}, spender ${payee}, through`],
    [permit2, encode("transferFrom(address,address,uint160,address)", account, payee, 4, token), `4 units of ${token}`],
  ]) {
    const proposal = execute([call(to, data)]);
    expect(summary(proposal)).toContain(shown);
    expect(warnings(proposal)).toHaveLength(shown.includes("UNLIMITED") ? 1 : 0);
  }
});

test("a rotation shows its changes, with names only from the signer's own set", () => {
  const presentSet = setOf(["Ann", "Bo\u202eb", "Cy"].map((name, at) => ({ publicKey: key(at), weight: 1n, name })));
  const next = setOf(
    [
      [0, 1n],
      [2, 2n],
      [3, 2n],
    ].map(([at, weight]) => ({ publicKey: key(at), weight, name: "Trusty" })),
  );
  const context = { presentSet, presentThreshold: 2n, publicKey: key(0), verifier: "The verifier stays." };
  const text = summary(rotate(next, 3n), context);
  expect(text).toContain("Threshold: now 2 of 3, next 3 of 5\nThe verifier stays.\nYour key stays.");
  expect(text).toContain(`Joins:\n  ${key(3)}  weight 2\nLeaves:\n  "Bo\\u202eb"`);
  expect(text).toMatch(/Weight changes:\n {2}"Cy" .* 1 to 2$/);
  expect(text).not.toMatch(/Trusty|Ann/);
  expect(summary(rotate(next, 3n), { ...context, publicKey: key(1) })).toContain("WARNING: Your key leaves");
  expect(summary(rotate(next, 3n))).toMatch(/now unknown here, next 3 of 5.*leaves is unknown here/s);
});

test("each risk draws its warning, and what is just short of it draws none", () => {
  const payees = (count) => execute(times(count, (at) => pay(address(at + 9), 1)));
  const seven = weighing(1, 1, 1, 1, 1, 1, 1);
  for (const [proposal, ...expected] of [
    [execute([], { deadline: now })],
    [execute([], { deadline: now - 1n }), "deadline has passed"],
    [execute([], { deadline: now + 365n * 86_400n })],
    [execute([], { deadline: now + 367n * 86_400n }), "more than a year"],
    [execute([call(token, `${approve(1).data}00`)]), "not canonical"],
    [execute([call(token, approve(1).data.replace("b300", "b301"))]), "not canonical"],
    [execute([pay(payee, 1), call(account, "0x12")]), "Call 1: the target is the account itself"],
    [payees(420)],
    [payees(600), "million gas"],
    [rotate(seven, 1n), "1 of 7, is half", "alone"],
    [rotate(seven, 4n)],
    [rotate(weighing(1, 1, 1, 1), 2n), "half"],
    [rotate(weighing(5, 1, 1), 5n), "alone"],
    [rotate(weighing(3, 3, 3), 7n), "every validator"],
    [rotate(seven, 8n), "never be met"],
  ]) {
    expect(warnings(proposal)).toEqual(expected.map((words) => expect.stringContaining(words)));
  }
});

test("the largest of everything still fits, with a warning and an approval in sight", () => {
  const most = 10n ** 34n - 1n;
  const huge = { epoch: most, nonce: most, deadline: MaxUint256 };
  const crowd = (first, weight) =>
    setOf(times(4096, (at) => ({ publicKey: key(first + at), weight, name: "名".repeat(256) })));
  const context = {
    presentSet: crowd(0, 10n ** 30n),
    presentThreshold: most,
    publicKey: key(0),
    verifier: "語\n".repeat(999),
    warnings: times(99, (at) => `${at} ${"long\n".repeat(200)}`),
  };
  const transfer = call(token, encode("transfer(address,uint256)", payee, MaxUint256));
  const calls = times(1024, (at) => ({
    ...(at % 2 ? transfer : approve(MaxUint256)),
    to: address(at),
    value: MaxUint256,
  }));
  const [batch, rotation] = [execute(calls, huge), rotate(crowd(2000, 2n * 10n ** 30n), most, huge)].map((proposal) =>
    summary({ ...proposal, domain: { ...domain, chainId: most } }, context),
  );
  expect(batch).toContain("approve UNLIMITED");
  for (const text of [batch, rotation]) expect(text).toMatch(/WARNING: .*and \d+ more warnings$/s);
  expect(rotation).toContain("2000 joining validators");
});

test("one line says what a proposal does", () => {
  expect(oneLine(execute([pay(payee, 2)]))).toBe(`Pay 2 ether to ${payee}`);
  expect(oneLine(execute(times(3, () => pay(payee, 30))))).toBe("3 calls, 90 ether");
  expect(oneLine(execute([approve(1)]))).toBe(`Call approve on ${token}`);
  expect(oneLine(execute([]))).toBe("Cancel nonce 7");
  expect(oneLine(rotate(weighing(1, 1, 1, 1, 1, 1, 1), 5n))).toBe("Rotate to 7 validators, threshold 5");
  const attest = { domain, primaryType: "Attest", message: { payload: "0x1234", epoch: 1n } };
  expect(summary(attest)).toStartWith("Summary: Attest to a payload of 2 bytes\n");
});
