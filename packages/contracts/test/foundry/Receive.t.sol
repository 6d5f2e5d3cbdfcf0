// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC1155Holder} from "@openzeppelin/contracts/token/ERC1155/utils/ERC1155Holder.sol";
import {vm} from "cheats/Vm.sol";
import {Coin, Deed, Items} from "./Tokens.sol";
import {Call, WithAccount} from "./WithProver.sol";

contract ReceiveTest is WithAccount, ERC1155Holder {
    function test_ReceivesEtherWithinTheStipend() external {
        (bool ok,) = address(account).call{value: 1 ether, gas: 0}("");
        vm.assertEq(ok, true);
        vm.assertEq(address(account).balance, 11 ether);
    }

    function test_RefusesAnUnknownFunction() external {
        (bool ok,) = address(account).call(abi.encodeWithSignature("owner()"));
        vm.assertEq(ok, false);
    }

    function test_ReceivesTokensAndSendsThemOn() external {
        (Coin coin, Deed deed, Items items) = (new Coin(address(account)), new Deed(), new Items(address(this)));
        deed.safeTransferFrom(address(this), address(account), 1);
        items.safeTransferFrom(address(this), address(account), 1, 1, "");
        uint256[] memory ones = new uint256[](1);
        ones[0] = 1;
        items.safeBatchTransferFrom(address(this), address(account), ones, ones, "");

        Call[] memory calls = new Call[](3);
        calls[0] = Call(address(coin), 0, abi.encodeCall(coin.transfer, (PAYEE, 40)));
        calls[1] = Call(address(deed), 0, abi.encodeCall(deed.transferFrom, (address(account), PAYEE, 1)));
        calls[2] = Call(address(items), 0, abi.encodeCall(items.safeTransferFrom, (address(account), PAYEE, 1, 2, "")));
        account.execute(calls, NEVER, _signBatch(_three(), account, calls, NEVER));
        vm.assertEq(coin.balanceOf(PAYEE), 40);
        vm.assertEq(deed.ownerOf(1), PAYEE);
        vm.assertEq(items.balanceOf(PAYEE, 1), 2);
    }

    function test_NamesItsInterfaces() external view {
        // ERC-165, ERC-1271, and the receivers of ERC-721 and ERC-1155.
        bytes4[4] memory ids = [bytes4(0x01ffc9a7), 0x1626ba7e, 0x150b7a02, 0x4e2312e0];
        for (uint256 i = 0; i < ids.length; i++) {
            vm.assertEq(account.supportsInterface(ids[i]), true);
        }
        vm.assertEq(account.supportsInterface(0xffffffff), false);
    }
}
