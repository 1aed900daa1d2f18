// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Refunds} from "../../../contracts/shuttle/Refunds.sol";
import {ShuttleDepartures} from "../../../contracts/shuttle/ShuttleDepartures.sol";
import {Reservation} from "../../../contracts/shuttle/Types.sol";
import {BASE_FEE, FakePool} from "../support/FakeBridge.sol";
import {Journey} from "../support/Journey.sol";
import {vm} from "../support/Vm.sol";

contract SendShuttleTest is Journey {
    function setUp() public {
        _build();
    }

    function test_letsAnyoneSendAtExactlyTheThreeThresholds() public {
        _fill(_terms());
        vm.assertTrue(src.departures.canSend(id));

        bytes32 guid = dst.endpoint.guidOf(1);
        vm.expectEmit(address(src.departures));
        emit ShuttleDepartures.ShuttleSent(id, guid, dave, address(dst.operator), 1000e6, 1000e6, FEE);
        vm.prank(dave);
        src.departures.sendShuttle(id, 0);

        vm.assertEq(src.token.balanceOf(address(src.pool)), 1000e6);
        vm.assertEq(address(src.departures).balance, 0);
        vm.assertEq(dst.endpoint.newest().gas, DST_GAS);
        vm.assertFalse(src.departures.canSend(id));
    }

    function test_refusesTooFewAccounts() public {
        Reservation memory terms = _terms();
        terms.accountMin = 4;
        _fill(terms);
        _refused(abi.encodeWithSelector(ShuttleDepartures.TooFewAccounts.selector, 3, 4));
    }

    function test_refusesTooSmallAnAmount() public {
        Reservation memory terms = _terms();
        ++terms.amountMin;
        _fill(terms);
        _refused(abi.encodeWithSelector(ShuttleDepartures.AmountBelowMin.selector, 1000e6, 1000e6 + 1));
    }

    function test_refusesASecondTooEarly() public {
        Reservation memory terms = _terms();
        ++terms.waitUntil;
        _fill(terms);
        _refused(abi.encodeWithSelector(ShuttleDepartures.TooEarly.selector, terms.waitUntil));
    }

    function test_sendsOnlyOnce() public {
        _send(_terms());
        _refused(abi.encodeWithSelector(ShuttleDepartures.AlreadyDeparted.selector, id));
        _expectError(ShuttleDepartures.AlreadyDeparted.selector, id);
        src.departures.checkInAndSendShuttle(id, 0, 0);
    }

    function test_chargesTheSenderForARiseAndForExtraGas() public {
        _fill(_terms());
        src.endpoint.setBaseFee(BASE_FEE + 5);
        uint256 unpaid = 5 + 1000 gwei;
        vm.assertEq(src.departures.quoteSendShuttle(id, 1000), unpaid);

        _expectError(Refunds.FeeTooLow.selector, unpaid, unpaid - 1);
        src.departures.sendShuttle{value: unpaid - 1}(id, 1000);

        vm.prank(dave);
        src.departures.sendShuttle{value: 1 ether}(id, 1000);
        vm.assertEq(dave.balance, START_BALANCE - unpaid);
        vm.assertEq(dst.endpoint.newest().gas, DST_GAS + 1000);
    }

    function test_givesTheSenderWhatAFallLeavesOver() public {
        _fill(_terms());
        src.endpoint.setBaseFee(BASE_FEE - 70);

        vm.prank(dave);
        src.departures.sendShuttle(id, 0);
        vm.assertEq(dave.balance, START_BALANCE + 70);
    }

    function test_leavesAnotherShuttlesTokensAndFeeAlone() public {
        _fill(_terms());
        _send(_terms());

        vm.assertEq(src.token.balanceOf(address(src.buffer)), 1000e6);
        vm.assertEq(address(src.departures).balance, FEE);
    }

    function test_staysWhileTheBridgeTakesMoreThanTheTolerance() public {
        _fill(_terms());
        src.pool.setFeeBps(51);
        vm.expectRevert(FakePool.SlippageTooHigh.selector);
        src.departures.sendShuttle(id, 0);

        src.pool.setFeeBps(50);
        src.departures.sendShuttle(id, 0);
        vm.assertEq(dst.token.balanceOf(address(dst.operator)), 995e6);
    }

    function test_checksInTheLastPassengerAndSendsInOneCall() public {
        _reserve(_terms());
        _checkIn(alice, 100e6);
        _checkIn(bob, 200e6);
        _fund(carol, 700e6);
        _wait(1 days);

        vm.prank(carol);
        src.departures.checkInAndSendShuttle{value: 1 ether}(id, 700e6, 1000);

        vm.assertEq(src.departures.ticketOf(id, carol).amount, 700e6);
        vm.assertEq(carol.balance, START_BALANCE - (FEE * 7) / 10 - 1000 gwei);
        vm.assertEq(src.token.balanceOf(address(src.pool)), 1000e6);
    }

    function test_checkInAndSendWithNoAmountOnlySends() public {
        _fill(_terms());
        src.departures.checkInAndSendShuttle(id, 0, 0);

        vm.assertTrue(src.departures.manifestOf(id).departed);
        vm.assertEq(src.departures.manifestOf(id).accounts, 3);
    }

    function _refused(bytes memory reason) private {
        vm.assertFalse(src.departures.canSend(id));
        vm.expectRevert(reason);
        src.departures.sendShuttle{value: FEE}(id, 0);
    }
}
