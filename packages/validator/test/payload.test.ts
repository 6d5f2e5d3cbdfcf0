import { expect, test } from "bun:test";
import { decodeEvent, encodeEvent, eventId } from "@msig/ts-api/proposal/event";
import { getAddress, hexlify, toBeHex } from "ethers";
import fc from "fast-check";
import { idOf, payloadOf } from "./oracle.ts";

const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength }).map(hexlify);
const uint256 = fc.bigInt(0n, 2n ** 256n - 1n);

test("an event's payload and id are what ethers' coder gives, and the payload decodes to the event", () => {
  const events = fc.record({
    sourceChainId: uint256,
    emitter: bytes(20).map(getAddress),
    transactionHash: bytes(32),
    ordinal: uint256,
    topics: fc.array(bytes(32), { minLength: 1, maxLength: 4 }),
    data: fc.constantFrom(0, 1, 31, 32, 33, 64, 100).chain((length) => bytes(length)),
  });
  fc.assert(
    fc.property(events, (event) => {
      expect([encodeEvent(event), eventId(event)]).toEqual([payloadOf(event), idOf(event)]);
      expect(decodeEvent(payloadOf(event))).toEqual({ ...event });
    }),
  );
});

const word = (value) => toBeHex(value, 32);
const event = { sourceChainId: 1n, emitter: toBeHex(7, 20), transactionHash: word(8), ordinal: 0n };
const sound = payloadOf({ ...event, topics: [word(9)], data: "0xabcd" });
const withWord = (at, value) => `${sound.slice(0, 2 + 64 * at)}${word(value).slice(2)}${sound.slice(66 + 64 * at)}`;

test.each([
  ["nothing", "0x"],
  ["the kind alone", sound.slice(0, 66)],
  ["another kind", withWord(0, 1)],
  ["an emitter with high bits", withWord(2, 2n ** 160n + 7n)],
  ["another offset of the topics", withWord(5, 256)],
  ["another offset of the data", withWord(6, 224)],
  ["no topic", payloadOf({ ...event, topics: [], data: "0x" })],
  ["five topics", payloadOf({ ...event, topics: Array(5).fill(word(9)), data: "0x" })],
  ["a huge count of topics", withWord(7, 2n ** 255n)],
  ["a huge length of the data", withWord(9, 2n ** 255n)],
  ["padding that is not zero", `${sound.slice(0, -2)}01`],
  ["padding cut short", sound.slice(0, -2)],
  ["half a byte cut off", sound.slice(0, -61)],
  ["a word too many", `${sound}${"00".repeat(32)}`],
])("a payload with %s is no event", (_, payload) => {
  expect(decodeEvent(sound)).toBeDefined();
  expect(decodeEvent(payload)).toBeUndefined();
});
