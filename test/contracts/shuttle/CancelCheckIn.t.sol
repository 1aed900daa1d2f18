// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Refunds} from "../../../contracts/shuttle/Refunds.sol";
import {ShuttleDepartures} from "../../../contracts/shuttle/ShuttleDepartures.sol";
import {Journey} from "../support/Journey.sol";
import {vm} from "../support/Vm.sol";

contract CancelCheckInTest is Journey {
    function setUp() public {
        _build();
        _fill(_terms());
    }

    function test_givesBackTheTokensAndTheFeeEvenWhenTheShuttleIsDue() public {
        vm.expectEmit(address(src.departures));
        emit ShuttleDepartures.CheckInCancelled(id, bob, 200e6, FEE / 5, 800e6, (FEE * 4) / 5, 2);
        _cancel(bob);

        vm.assertEq(src.token.balanceOf(bob), 200e6);
        vm.assertEq(bob.balance, START_BALANCE);
        vm.assertFalse(src.departures.canSend(id));
    }

    function test_paysOnlyOnce() public {
        _cancel(bob);
        _expectError(ShuttleDepartures.NoTicket.selector, id, uint160(bob));
        _cancel(bob);
    }

    function test_letsAPassengerComeBack() public {
        _cancel(bob);
        _checkIn(bob, 200e6);
        vm.assertTrue(src.departures.canSend(id));
    }

    function test_givesBackAFeeThatCameWithoutTokens() public {
        _cancel(bob);
        _checkIn(dave, 0, 1000);
        _cancel(dave);

        vm.assertEq(dave.balance, START_BALANCE);
        vm.assertEq(src.departures.manifestOf(id).accounts, 2);
    }

    function test_refusesAfterDeparture() public {
        src.departures.sendShuttle(id, 0);
        _expectError(ShuttleDepartures.AlreadyDeparted.selector, id);
        _cancel(bob);
    }

    function test_holdsTheFeeOfAWalletThatRefusesIt() public {
        vm.etch(bob, vm.getDeployedCode("DeafWallet"));
        _cancel(bob);
        vm.assertEq(src.token.balanceOf(bob), 200e6);
        vm.assertEq(src.departures.heldRefundOf(bob), FEE / 5);

        vm.startPrank(bob);
        _expectError(Refunds.InvalidRecipient.selector, address(0));
        src.departures.claimRefund(address(0));
        src.departures.claimRefund(dave);
        vm.assertEq(dave.balance, START_BALANCE + FEE / 5);

        _expectError(Refunds.NoRefundHeld.selector, bob);
        src.departures.claimRefund(dave);
    }

    function _cancel(address passenger) private {
        vm.prank(passenger);
        src.departures.cancelCheckIn(id);
    }
}
