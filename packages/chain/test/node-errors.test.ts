// How the error messages of real nodes are classified.

import { describe, expect, test } from "bun:test";
import { failureOf } from "../src/rpc/endpoint.ts";
import { revertDataOf } from "../src/rpc/failures.ts";
import { classifyRejection } from "../src/wallet/rejections.ts";

const WORDS = {
  accepted: {
    "geth, Reth": ["already known"],
    Nethermind: ["AlreadyKnown"],
    Besu: ["Known transaction"],
    anvil: ["transaction already imported"],
  },
  tooCheap: {
    "geth, Reth": ["transaction underpriced", "replacement transaction underpriced", "txpool is full"],
    geth: ["transaction gas price below minimum: gas tip cap 0, minimum needed 1"],
    Nethermind: ["FeeTooLow, MaxFeePerGas too low. MaxFeePerGas: 50", "FeeTooLowToCompete", "ReplacementNotAllowed"],
    Besu: ["Gas price below configured minimum gas price", "Gas price below current base fee"],
    Arbitrum: ["max fee per gas less than block base fee: address 0x12, maxFeePerGas: 1 baseFee: 10000000"],
    anvil: ["Tx: [0x12] insufficient gas price to replace existing transaction"],
  },
  tooDear: {
    "geth, Reth": ["tx fee (1.10 ether) exceeds the configured cap (1.00 ether)"],
    "geth, Arbitrum": ["insufficient funds for gas * price + value: address 0x12 have 1 want 2"],
    Nethermind: ["InsufficientFunds, Account balance: 1, cumulative cost: 2"],
    Besu: ["Transaction fee cap exceeded", "Upfront cost exceeds account balance"],
    anvil: ["Insufficient funds for gas * price + value"],
  },
  never: {
    "geth, Reth, Arbitrum": ["oversized data", "exceeds block gas limit", "intrinsic gas too low", "invalid sender"],
    geth: ["transaction gas limit too high (cap: 16777216, tx: 17000000)", "transaction type not supported"],
    Reth: ["max initcode size exceeded"],
    Nethermind: ["MaxTxSizeExceeded", "GasLimitExceeded", "gas limit reached", "SenderIsContract"],
    Besu: [
      "Intrinsic gas exceeds gas limit",
      "Transaction gas limit exceeds block gas limit",
      "Sender account not authorized to send transactions",
      "Wrong chainId",
    ],
    anvil: [
      "Transaction gas limit is greater than the block gas limit, gas_limit: 2, cap: 1",
      "invalid chain id for signer",
      "sender not an eoa",
    ],
  },
  unknown: {
    "geth, Arbitrum": ["nonce too low: address 0x12, tx: 1 state: 2", "nonce too high", "context deadline exceeded"],
    Nethermind: ["OldNonce, Current nonce: 2, nonce of rejected tx: 1", "NonceGap"],
    Besu: ["Nonce too low", "Internal error"],
    "a provider": ["unknown transaction", "request rate exceeded: the batch size limit is 10"],
  },
};

describe.each(Object.entries(WORDS))("a rejection is %s", (verdict, byNode) => {
  const cases = Object.entries(byNode).flatMap(([node, said]) => said.map((message) => [node, message]));
  test.each(cases)("when %s says: %s", (_, message) => {
    expect(classifyRejection(failureOf({ code: -32000, message }, undefined))).toBe(verdict);
  });
});

test("a reason in `data` counts, and a gateway's answer says nothing unless the body was too large", () => {
  expect(classifyRejection(failureOf({ message: "Invalid params", data: "oversized data" }, undefined))).toBe("never");
  expect(classifyRejection({ detail: "HTTP 413", status: 413 })).toBe("never");
  expect(classifyRejection({ detail: "HTTP 502 already known", status: 502 })).toBe("unknown");
});

const DATA = "0x7fcdd1f4";
test.each([
  ["geth's", { code: 3, message: "execution reverted", data: DATA }, DATA],
  ["geth's, with no data", { code: -32000, message: "execution reverted" }, "0x"],
  ["older Nethermind's", { code: -32015, message: "VM execution error.", data: `Reverted ${DATA}` }, DATA],
  ["older Nethermind's, in lower case", { code: -32015, message: "VM execution error", data: `revert ${DATA}` }, DATA],
  ["older Nethermind's, with no data", { code: -32015, message: "VM execution error", data: "revert" }, "0x"],
  ["Besu's", { code: -32000, message: "Execution reverted", data: DATA }, DATA],
  ["Hardhat's", { code: -32603, message: "Error: VM Exception", data: { message: "Error", data: DATA } }, DATA],
  ["Ganache's", { code: -32000, message: "VM Exception: revert", data: { hash: null, result: DATA } }, DATA],
  ["a wallet's", { code: -32603, message: "Internal", data: { originalError: { code: 3, data: DATA } } }, DATA],
  ["one in the message", { code: -32000, message: `execution reverted: ${DATA}` }, DATA],
  ["a missing block is none", { code: -32000, message: "header not found" }, undefined],
  ["a rate limit is none", { code: -32005, message: "limit exceeded", data: { rate: 10 } }, undefined],
])("the data of a revert: %s", (_, error, expected) => {
  expect(revertDataOf(failureOf(error, undefined))).toBe(expected);
});
