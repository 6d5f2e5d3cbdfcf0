// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC1155} from "@openzeppelin/contracts/token/ERC1155/ERC1155.sol";
import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";

contract Coin is ERC20("Coin", "COIN") {
    constructor(address holder) {
        _mint(holder, 100);
    }
}

contract Deed is ERC721("Deed", "DEED") {
    constructor() {
        _mint(msg.sender, 1);
    }
}

contract Items is ERC1155("") {
    constructor(address holder) {
        _mint(holder, 1, 100, "");
    }
}
