// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IStrategy} from "../../../contracts/interfaces/IStrategy.sol";
import {ERC4626Strategy} from "../../../contracts/strategies/ERC4626Strategy.sol";
import {SingleTokenStrategy} from "../../../contracts/strategies/SingleTokenStrategy.sol";
import {amountsOf} from "../support/StrategyHolder.sol";
import {TestToken} from "../support/Tokens.sol";
import {deploy, refusalToDeploy, vm} from "../support/Vm.sol";

contract ERC4626StrategyTest {
    TestToken private token;
    address private vault;
    IStrategy private strategy;
    IStrategy private holder;

    function setUp() public {
        token = TestToken(deploy("TestToken", abi.encode(6)));
        vault = deploy("LocalYieldVault", abi.encode(token, this));
        strategy = IStrategy(deploy("ERC4626Strategy", abi.encode(vault, 0, 0, 0)));
        holder = IStrategy(deploy("StrategyHolder", abi.encode(strategy)));
        token.mint(address(holder), 1000e6);
    }

    function test_depositsAndWithdrawsForTheHolder() public {
        holder.deposit(amountsOf(600e6), "");
        vm.assertEq(strategy.liquidityOf(address(holder)), 600e6);

        holder.withdraw(100e6, abi.encode(100e6));
        vm.assertEq(token.balanceOf(address(holder)), 500e6);
    }

    function test_hasNoRewardsUnlessTheDeploymentNamesThem() public {
        holder.claimRewards("");
        vm.assertEq(strategy.rewardTokens().length, 0);
    }

    function test_neverGivesTokensAwayForNoShares() public {
        token.mint(vault, 2000e6);
        vm.expectRevert(abi.encodeWithSelector(ERC4626Strategy.TooFewShares.selector, 0, 1));
        holder.deposit(amountsOf(1000e6), "");
    }

    function test_refusesArgsThatAreNotOneNumber() public {
        vm.expectRevert(abi.encodeWithSelector(SingleTokenStrategy.MalformedArgs.selector, hex"01"));
        holder.deposit(amountsOf(1000e6), hex"01");
    }

    function test_refusesToBeCalledDirectly() public {
        bytes4 reason = SingleTokenStrategy.OnlyDelegateCall.selector;
        vm.expectRevert(reason);
        strategy.deposit(amountsOf(1), "");
        vm.expectRevert(reason);
        strategy.withdraw(1, "");
        vm.expectRevert(reason);
        strategy.withdrawInKind(1, address(this));
        vm.expectRevert(reason);
        strategy.claimRewards("");
    }

    function test_refusesHalfOfTheRewardSettings() public {
        bytes memory reason = abi.encodePacked(ERC4626Strategy.IncompleteRewardSettings.selector);
        vm.assertEq(refusalToDeploy("ERC4626Strategy", abi.encode(vault, vault, 0, token)), reason);
        vm.assertEq(refusalToDeploy("ERC4626Strategy", abi.encode(vault, vault, bytes4("abcd"), 0)), reason);
    }
}
