import { bytesToNumberBE } from "@noble/curves/utils.js";
import { randomBytes } from "@noble/hashes/utils.js";
import { encodePoint, GROUP_ORDER, Point } from "../crypto/curve.ts";
import { type Coordinates, type Hex, toHex, toWord } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { hashMessage, type Message, messageBytes } from "../message.ts";
import { parseProposal } from "../proposal/parse.ts";
import { type Proposal, proposalJson, proposalMessage, refuseEnvelope } from "../proposal/proposal.ts";
import { checkSuite, DEFAULT_SUITE, type Suite } from "../suite.ts";
import { drawNonce, signWithNonce } from "./schnorr.ts";

/** A signature, as a validator hands it to the prover. As JSON, it is one line of a signature file. */
export interface SignedMessage {
  publicKey: Hex;
  signature: Hex;
  messageHex: Hex;
  suite: Suite;
}

export interface SignOptions {
  /** Allows signing the raw bytes of an EIP-712 envelope, which may authorise anything. Prefer `signProposal`. */
  blind?: boolean;
}

/** A validator's secret. Printing or serialising it shows only its public key. */
export class SecretKey {
  readonly publicKey: Hex;
  readonly #scalar: bigint;
  readonly #point: Coordinates;

  private constructor(scalar: bigint) {
    this.#scalar = scalar;
    this.#point = Point.BASE.multiply(scalar).toAffine();
    this.publicKey = toHex(encodePoint(this.#point));
  }

  /** Makes a new key from the system's secure random generator. */
  static generate(): SecretKey {
    // Reducing 512 random bits leaves a negligible bias.
    return new SecretKey((bytesToNumberBE(randomBytes(64)) % (GROUP_ORDER - 1n)) + 1n);
  }

  /** Parses a secret of up to 64 hex digits, big-endian, with or without `0x`. */
  static fromHex(hex: string): SecretKey {
    const digits = /^(?:0x)?([0-9a-f]{1,64})$/i.exec(hex)?.[1];
    const scalar = BigInt(`0x${digits ?? 0}`);
    if (scalar === 0n || scalar >= GROUP_ORDER) {
      throw new MsigError("INVALID_KEY", "A secret key is a hex number from 1 to below BabyJubJub's group order.");
    }
    return new SecretKey(scalar);
  }

  /** Returns the secret itself, in the form that `fromHex` takes. */
  reveal(): Hex {
    return toWord(this.#scalar);
  }

  /** Checks the proposal as `parseProposal` does, a rotation's set included, and signs it. */
  signProposal(proposal: Proposal, suite: Suite = DEFAULT_SUITE): SignedMessage {
    return this.sign(proposalMessage(parseProposal(proposalJson(proposal))), suite, { blind: true });
  }

  /** Signs a message. It refuses an EIP-712 envelope unless `blind` is set: sign a proposal with `signProposal`. */
  sign(message: Message, suite: Suite = DEFAULT_SUITE, { blind }: SignOptions = {}): SignedMessage {
    const bytes = messageBytes(message);
    if (!blind) refuseEnvelope(bytes);
    const m = BigInt(hashMessage(bytes));
    const nonce = drawNonce(checkSuite(suite), this.#scalar, m);
    const signature = toHex(signWithNonce(suite, this.#scalar, this.#point, m, nonce));
    return { publicKey: this.publicKey, signature, messageHex: toHex(bytes), suite };
  }
}
