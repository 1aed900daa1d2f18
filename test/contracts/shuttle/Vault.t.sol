// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Errors} from "@openzeppelin/contracts/utils/Errors.sol";
import {Vault} from "../../../contracts/shuttle/Vault.sol";
import {VaultFactory} from "../../../contracts/shuttle/VaultFactory.sol";
import {Recorder} from "../support/Stubs.sol";
import {NoReturnToken, TestToken} from "../support/Tokens.sol";
import {account, deploy, vm} from "../support/Vm.sol";

/// @notice This contract is the vault's owner.
contract VaultTest {
    bytes private constant NOTE = abi.encodeCall(Recorder.note, ());

    address private payee = account("payee");
    VaultFactory private factory;
    Vault private vault;
    TestToken private token;
    Recorder private target;

    function setUp() public {
        vm.prank(account("terminal"));
        factory = VaultFactory(deploy("VaultFactory", abi.encode(address(0))));
        vault = Vault(payable(factory.ensureVault(address(this))));
        token = TestToken(deploy("TestToken", abi.encode(6)));
        target = Recorder(deploy("Recorder", ""));
        token.mint(address(vault), 100);
        vm.deal(address(vault), 100);
    }

    function test_anAccountHasOneVaultWhichIsAClone() public {
        vm.assertEq(factory.ensureVault(address(this)), address(vault));
        vm.assertEq(address(vault).code.length, 45);
        vm.expectRevert(VaultFactory.ZeroVaultOwner.selector);
        factory.ensureVault(address(0));
        vm.expectRevert(abi.encodeWithSelector(Vault.OnlyFactory.selector, address(this)));
        vault.initialize(payee);
    }

    function test_onlyTheOwnerMovesAnything() public {
        vm.startPrank(payee);
        bytes memory reason = abi.encodeWithSelector(Vault.NotVaultOwner.selector, payee);
        vm.expectRevert(reason);
        vault.transferNativeAndCall(payee, 1, 0, "");
        vm.expectRevert(reason);
        vault.transferERC20AndCall(address(token), payee, 1, 0, "");
        vm.expectRevert(reason);
        vault.approveERC20AndCall(address(token), payee, 1, 0, "");
    }

    function test_transfersNativeAndThenCallsWithValue() public {
        vault.transferNativeAndCall{value: 10}(address(target), 70, 40, NOTE);

        vm.assertEq(target.received(), 70);
        vm.assertEq(target.calledWith(), 40);
        vm.assertEq(target.caller(), address(vault));
    }

    function test_sendsNoValueWithoutData() public {
        vault.transferNativeAndCall(payee, 70, 30, "");
        vm.assertEq(payee.balance, 70);
    }

    function test_anAmountNeedsATargetThatTakesNativeTokens() public {
        bytes memory data = abi.encodeCall(TestToken.mint, (payee, 1));
        vm.expectRevert(Errors.FailedCall.selector);
        vault.transferNativeAndCall(address(token), 1, 0, data);

        vault.transferNativeAndCall(address(token), 0, 0, data);
        vm.assertEq(token.balanceOf(payee), 1);
    }

    function test_transfersATokenAndThenCalls() public {
        vault.transferERC20AndCall(address(token), address(target), 60, 5, NOTE);
        vm.assertEq(token.balanceOf(address(target)), 60);
        vm.assertEq(target.calledWith(), 5);

        vault.transferERC20AndCall(address(0), address(target), 0, 7, NOTE);
        vm.assertEq(target.calledWith(), 7);
    }

    function test_approvesATokenForTheCallToPull() public {
        vault.approveERC20AndCall(address(token), address(target), 60, 5, abi.encodeCall(Recorder.pull, (token, 45)));

        vm.assertEq(token.balanceOf(address(target)), 45);
        vm.assertEq(token.allowance(address(vault), address(target)), 15);
        vm.assertEq(address(target).balance, 5);
    }

    function test_movesATokenThatReturnsNothing() public {
        NoReturnToken usdt = NoReturnToken(deploy("NoReturnToken", abi.encode(6)));
        usdt.mint(address(vault), 100);
        vault.approveERC20AndCall(address(usdt), payee, 1, 0, "");
        vault.approveERC20AndCall(address(usdt), payee, 2, 0, "");
        vault.transferERC20AndCall(address(usdt), payee, 3, 0, "");

        vm.assertEq(usdt.allowance(address(vault), payee), 2);
        vm.assertEq(usdt.balanceOf(payee), 3);
    }

    function test_aCallToAnAccountWithoutCodeFails() public {
        address identityPrecompile = address(4);
        vm.expectRevert(abi.encodeWithSelector(Address.AddressEmptyCode.selector, identityPrecompile));
        vault.transferNativeAndCall(identityPrecompile, 0, 1, NOTE);
        vm.expectRevert(abi.encodeWithSelector(Address.AddressEmptyCode.selector, payee));
        vault.transferERC20AndCall(address(token), payee, 1, 0, NOTE);
        vm.expectRevert(abi.encodeWithSelector(Address.AddressEmptyCode.selector, payee));
        vault.approveERC20AndCall(address(token), payee, 1, 0, NOTE);
    }

    function test_passesOnTheTargetsError() public {
        vm.expectRevert(Recorder.Refused.selector);
        vault.transferERC20AndCall(address(token), address(target), 1, 0, abi.encodeCall(Recorder.refuse, ()));
    }

    function test_sendsNothingToTheZeroAddress() public {
        bytes memory reason = abi.encodeWithSelector(Vault.InvalidRecipient.selector, 0);
        vm.expectRevert(reason);
        vault.transferNativeAndCall(address(0), 1, 0, "");
        vm.expectRevert(reason);
        vault.transferERC20AndCall(address(token), address(0), 1, 0, "");
    }
}
