// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ShuttleLog} from "../../../contracts/shuttle/ShuttleLog.sol";
import {TerminalInbox} from "../../../contracts/shuttle/TerminalInbox.sol";
import {MessageKind} from "../../../contracts/shuttle/Types.sol";
import {SingleTokenStrategy} from "../../../contracts/strategies/SingleTokenStrategy.sol";
import {Journey} from "../support/Journey.sol";
import {HookToken} from "../support/Stubs.sol";
import {TestToken} from "../support/Tokens.sol";
import {deploy, vm} from "../support/Vm.sol";

contract WithdrawRemoteTest is Journey {
    function setUp() public {
        _build(_token(18), _token(6), false);
        _deposit();
    }

    function test_paysTheTokensAndAllRewardsWithoutAnNft() public {
        TestToken extra = TestToken(_token(18));
        extra.mint(address(shuttle), 30e18);
        _grantRewards(50e18);
        uint256 fee = src.terminal.quoteWithdrawRemote(id, "", _list(address(extra)), dave, false, 0);
        vm.prank(bob);
        src.terminal.withdrawRemote{value: fee}(id, "", _list(address(extra)), dave, false, 0);

        vm.expectEmit(address(dst.arrivals));
        emit ShuttleLog.TicketUsed(src.eid, id, address(shuttle), bob, 200e18, 0, dave);
        dst.endpoint.deliver();

        vm.assertEq(dst.token.balanceOf(dave), 200e6);
        vm.assertEq(dst.rewardToken.balanceOf(dave), 10e18);
        vm.assertEq(extra.balanceOf(dave), 6e18);
        vm.assertEq(shuttle.mintedCount(), 0);
    }

    function test_oneWithdrawalsRewardsDoNotCountAgainstTheNext() public {
        _grantRewards(50e18);
        _withdraw(alice);
        _withdraw(bob);
        _withdraw(carol);

        vm.assertEq(dst.rewardToken.balanceOf(bob), 10e18);
        vm.assertEq(dst.rewardToken.balanceOf(carol), 35e18);
        vm.assertEq(dst.vault.balanceOf(address(shuttle)), 0);
    }

    function test_canPayTheVault() public {
        vm.prank(bob);
        src.terminal.withdrawRemote{value: 1 ether}(id, "", none, bob, true, 0);
        dst.endpoint.deliver();
        vm.assertEq(dst.token.balanceOf(dst.vaultFactory.vaultOf(bob)), 200e6);
    }

    function test_canBeSentAgainWithBetterArgs() public {
        vm.prank(bob);
        src.terminal.withdrawRemote{value: 1 ether}(id, abi.encode(201e6), none, bob, false, 0);
        bytes memory reason = abi.encodeWithSelector(SingleTokenStrategy.TooLittleWithdrawn.selector, 200e6, 201e6);
        _deliverExpecting(bob, MessageKind.Withdraw, reason);

        _withdraw(bob);
        vm.assertEq(dst.token.balanceOf(bob), 200e6);
    }

    function test_paysOnlyOnce() public {
        _withdraw(alice);
        _withdraw(alice);
        _mint(alice);

        vm.assertEq(dst.token.balanceOf(alice), 100e6);
        vm.assertEq(shuttle.balanceOf(alice), 0);
    }

    function test_cannotBeSpoiledByDeliveringItFromInsideTheShuttle() public {
        uint256 tokenId = _mint(alice);
        _requestWithdrawal(bob);
        HookToken hook = HookToken(deploy("HookToken", ""));
        hook.setHook(address(dst.endpoint), abi.encodeWithSignature("deliver()"));

        vm.prank(alice);
        shuttle.claim(tokenId, "", _list(address(hook)), alice, false);
        vm.assertEq(hook.failure(), abi.encodeWithSelector(TerminalInbox.TargetBusy.selector, shuttle));

        _deliverExpecting(bob, MessageKind.Withdraw, "");
    }
}
