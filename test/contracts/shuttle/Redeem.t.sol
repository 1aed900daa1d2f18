// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC721Errors} from "@openzeppelin/contracts/interfaces/draft-IERC6093.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Refunds} from "../../../contracts/shuttle/Refunds.sol";
import {Shuttle} from "../../../contracts/shuttle/Shuttle.sol";
import {ShuttleLog} from "../../../contracts/shuttle/ShuttleLog.sol";
import {ShuttlePayouts} from "../../../contracts/shuttle/ShuttlePayouts.sol";
import {Vault} from "../../../contracts/shuttle/Vault.sol";
import {Journey} from "../support/Journey.sol";
import {HookToken} from "../support/Stubs.sol";
import {TestToken} from "../support/Tokens.sol";
import {deploy, vm} from "../support/Vm.sol";

contract RedeemTest is Journey {
    uint256 private tokenId;

    function setUp() public {
        _build();
        _deposit();
        tokenId = _mint(bob);
    }

    function test_burnsTheNftAndPaysItsPartOfGainsAndRewards() public {
        dst.token.mint(address(dst.vault), 100e6 + 1);
        _grantRewards(50e18);

        vm.expectEmit(address(dst.arrivals));
        emit ShuttleLog.NftTransferred(src.eid, id, address(shuttle), tokenId, bob, address(0));
        vm.expectEmit(address(dst.arrivals));
        emit ShuttleLog.Paid(src.eid, id, address(shuttle), tokenId, address(dst.rewardToken), dave, 10e18, true);
        vm.expectEmit(address(dst.arrivals));
        emit ShuttleLog.Paid(src.eid, id, address(shuttle), tokenId, address(dst.token), dave, 220e6, false);
        _redeem(none, dave, false);

        vm.assertEq(dst.token.balanceOf(dave), 220e6);
        vm.assertEq(dst.rewardToken.balanceOf(dave), 10e18);
        vm.assertEq(shuttle.totalShares(), 800e6);
        vm.assertEq(shuttle.sharesOf(tokenId), 0);
        _expectError(IERC721Errors.ERC721NonexistentToken.selector, tokenId);
        _redeem(none, dave, false);
    }

    function test_canPayTheVault() public {
        _grantRewards(50e18);
        _redeem(none, dave, true);

        Vault vault = Vault(payable(dst.vaultFactory.vaultOf(dave)));
        vm.assertEq(vault.owner(), dave);
        vm.assertEq(dst.token.balanceOf(address(vault)), 200e6);
        vm.assertEq(dst.rewardToken.balanceOf(address(vault)), 10e18);
    }

    function test_paysOnlyItsPartOfIdleTokens() public {
        dst.token.mint(address(shuttle), 50e6);
        _redeem(none, bob, false);
        vm.assertEq(dst.token.balanceOf(bob), 210e6);
    }

    function test_leavesAnExtraTokenThatItDoesNotNameToTheOthers() public {
        TestToken extra = TestToken(_token(18));
        extra.mint(address(shuttle), 100e18);
        vm.prank(bob);
        shuttle.claim(tokenId, "", _list(address(extra)), bob, false);
        extra.mint(address(shuttle), 80e18);
        _redeem(none, bob, false);

        uint256 alices = _mint(alice);
        vm.prank(alice);
        shuttle.redeem(alices, "", _list(address(extra)), alice, false);
        vm.assertEq(extra.balanceOf(alice), 20e18);
    }

    function test_onlyTheOwnerRedeems() public {
        _expectError(Shuttle.NotNftOwner.selector, tokenId, uint160(address(this)));
        shuttle.redeem(tokenId, "", none, dave, false);
        _expectError(Shuttle.NotNftOwner.selector, tokenId, uint160(address(this)));
        shuttle.redeemInKind(tokenId, none, dave);
    }

    function test_refusesToPayNobodyOrItself() public {
        _expectError(Refunds.InvalidRecipient.selector, address(0));
        _redeem(none, address(0), false);
        _expectError(Refunds.InvalidRecipient.selector, address(shuttle));
        _redeem(none, address(shuttle), false);
    }

    function test_refusesThePositionTokenAsAReward() public {
        _expectError(ShuttlePayouts.NotARewardToken.selector, address(dst.vault));
        _redeem(_list(address(dst.vault)), bob, false);
    }

    function test_inKindGetsOutWhenTheVaultAndTheRewardsAreBroken() public {
        _grantRewards(50e18);
        dst.rewards.claim(address(shuttle));
        vm.mockCallRevert(address(dst.rewards), "", "broken");
        dst.token.setBlocked(address(dst.vault), true);
        vm.expectRevert(bytes("broken"));
        _redeem(none, bob, false);

        vm.prank(bob);
        shuttle.redeemInKind(tokenId, _list(address(dst.rewardToken)), dave);
        vm.assertEq(dst.vault.balanceOf(dave), 200e6);
        vm.assertEq(dst.rewardToken.balanceOf(dave), 10e18);
        vm.assertEq(shuttle.balanceOf(bob), 0);
    }

    function test_cannotBeReentered() public {
        HookToken hook = HookToken(deploy("HookToken", ""));
        uint256 second = _mint(alice);
        vm.prank(alice);
        shuttle.transferFrom(alice, address(hook), second);
        hook.setHook(address(shuttle), abi.encodeCall(Shuttle.redeem, (second, "", none, alice, false)));

        _redeem(_list(address(hook)), bob, false);
        vm.assertEq(hook.failure(), abi.encodePacked(ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector));
    }

    function _redeem(address[] memory extra, address to, bool useVault) private {
        vm.prank(bob);
        shuttle.redeem(tokenId, "", extra, to, useVault);
    }
}
