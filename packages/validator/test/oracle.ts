// An event's payload and id by ethers' own ABI coder.

import { AbiCoder, id, keccak256 } from "ethers";

const coder = AbiCoder.defaultAbiCoder();

export const payloadOf = ({ sourceChainId, emitter, transactionHash, ordinal, topics, data }) =>
  coder.encode(
    ["bytes32", "uint256", "address", "bytes32", "uint256", "bytes32[]", "bytes"],
    [id("msig/v1/event"), sourceChainId, emitter, transactionHash, ordinal, topics, data],
  );

export const idOf = ({ sourceChainId, emitter, transactionHash, ordinal, topics }) =>
  keccak256(
    coder.encode(
      ["uint256", "address", "bytes32", "bytes32", "uint256"],
      [sourceChainId, emitter, transactionHash, topics[0], ordinal],
    ),
  );
