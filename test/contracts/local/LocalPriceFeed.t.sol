// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {LocalPriceFeed} from "../../../contracts/local/LocalPriceFeed.sol";
import {account, deploy, vm} from "../support/Vm.sol";

contract LocalPriceFeedTest {
    function test_startsANewRoundForItsOwnerOnly() public {
        LocalPriceFeed feed = LocalPriceFeed(deploy("LocalPriceFeed", abi.encode("ETH / USD", 8, 2000e8, this)));
        vm.warp(500);
        feed.setAnswer(2100e8);

        (uint80 roundId, int256 answer,, uint256 updatedAt,) = feed.latestRoundData();
        vm.assertEq(abi.encode(roundId, answer, updatedAt), abi.encode(2, 2100e8, 500));
        vm.prank(account("stranger"));
        vm.expectPartialRevert(Ownable.OwnableUnauthorizedAccount.selector);
        feed.setAnswer(1);
    }
}
