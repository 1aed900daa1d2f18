// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BridgeOperator} from "../../../contracts/bridges/BridgeOperator.sol";
import {Peers} from "../../../contracts/bridges/Peers.sol";
import {Buffer} from "../../../contracts/shuttle/Buffer.sol";
import {Refunds} from "../../../contracts/shuttle/Refunds.sol";
import {ShuttleDepartures} from "../../../contracts/shuttle/ShuttleDepartures.sol";
import {Reservation} from "../../../contracts/shuttle/Types.sol";
import {Journey} from "../support/Journey.sol";
import {deploy, vm} from "../support/Vm.sol";

contract ReserveShuttleTest is Journey {
    Reservation private terms;

    function setUp() public {
        _build();
        terms = _terms();
    }

    function test_keepsAndAnnouncesAllTwelveFields() public {
        terms.dstDepositArgs = hex"c0ffee";
        vm.expectEmit(address(src.departures));
        emit ShuttleDepartures.ShuttleReserved(1, dave, terms);
        vm.prank(dave);
        src.departures.reserveShuttle(terms, 0);

        vm.assertEq(abi.encode(src.departures.reservationOf(1)), abi.encode(terms));
        vm.assertEq(src.departures.manifestOf(1).accounts, 0);
    }

    function test_givesEachShuttleItsOwnId() public {
        _reserve(terms);
        terms.accountMin = 9;
        _reserve(terms);

        vm.assertEq(id, 2);
        vm.assertEq(src.departures.reservationOf(1).accountMin, 3);
        vm.assertEq(src.departures.reservationOf(2).accountMin, 9);
    }

    function test_checksTheCallerInForTheirShareOfTheFee() public {
        vm.assertEq(src.departures.quoteReserveShuttle(terms, 250e6), FEE / 4);
        _fund(alice, 250e6);

        _expectError(Refunds.FeeTooLow.selector, FEE / 4, 0);
        vm.prank(alice);
        src.departures.reserveShuttle(terms, 250e6);

        vm.prank(alice);
        src.departures.reserveShuttle{value: FEE / 4}(terms, 250e6);
        vm.assertEq(src.departures.ticketOf(1, alice).amount, 250e6);
        vm.assertEq(src.token.balanceOf(address(src.buffer)), 250e6);
    }

    function test_booksValueThatComesWithoutAnAmount() public {
        vm.prank(alice);
        src.departures.reserveShuttle{value: 1 ether}(terms, 0);

        vm.assertEq(src.departures.ticketOf(1, alice).feePaid, FEE);
        vm.assertEq(alice.balance, START_BALANCE - FEE);
    }

    function test_refusesFewerThanThreeAccounts() public {
        terms.accountMin = 2;
        _refused(abi.encodeWithSelector(ShuttleDepartures.AccountMinTooLow.selector, 2, 3));
    }

    function test_refusesAWaitOfLessThanADay() public {
        uint256 earliest = terms.waitUntil--;
        _refused(abi.encodeWithSelector(ShuttleDepartures.WaitTooShort.selector, earliest - 1, earliest));
    }

    function test_refusesAnOperatorThatIsNotRegistered() public {
        terms.operator = address(dst.operator);
        _refused(abi.encodeWithSelector(ShuttleDepartures.OperatorNotRegistered.selector, dst.operator));
    }

    function test_refusesAnAssetWithoutABuffer() public {
        terms.asset = _token(6);
        _refused(abi.encodeWithSelector(ShuttleDepartures.NoBuffer.selector, terms.asset));
    }

    function test_refusesAnAssetThatTheOperatorDoesNotCarry() public {
        terms.asset = _token(6);
        Buffer buffer = Buffer(deploy("Buffer", abi.encode(terms.asset, 0, src.departures, src.gasStation)));
        vm.prank(owner);
        src.departures.registerBuffer(buffer);
        _refused(abi.encodeWithSelector(BridgeOperator.AssetNotSupported.selector, terms.asset));
    }

    function test_refusesAChainWithoutAPeer() public {
        terms.dstChainId = 30110;
        _refused(abi.encodeWithSelector(Peers.NoPeer.selector, 30110));
    }

    function test_refusesEitherToleranceAboveTheWhole() public {
        terms.slippageTolerance = 10_001;
        _refused(abi.encodeWithSelector(ShuttleDepartures.SlippageToleranceTooHigh.selector, 10_001));
        (terms.slippageTolerance, terms.dstReturnSlippageTolerance) = (10_000, 10_002);
        _refused(abi.encodeWithSelector(ShuttleDepartures.SlippageToleranceTooHigh.selector, 10_002));
    }

    function test_refusesFieldsThatWereLeftEmpty() public {
        terms.dstReturnOperator = address(0);
        _refused(abi.encodePacked(ShuttleDepartures.ZeroReturnOperator.selector));
        terms.dstStrategy = address(0);
        _refused(abi.encodePacked(ShuttleDepartures.ZeroStrategy.selector));
        terms.dstGasLimit = 0;
        _refused(abi.encodePacked(ShuttleDepartures.ZeroGasLimit.selector));
        terms.amountMin = 0;
        _refused(abi.encodePacked(ShuttleDepartures.ZeroAmountMin.selector));
    }

    function test_takesDepositArgsUpToTheLimit() public {
        terms.dstDepositArgs = new bytes(2048);
        _reserve(terms);
        terms.dstDepositArgs = new bytes(2049);
        _refused(abi.encodeWithSelector(ShuttleDepartures.DepositArgsTooLong.selector, 2049, 2048));
    }

    function _refused(bytes memory reason) private {
        vm.expectRevert(reason);
        src.departures.reserveShuttle(terms, 0);
        vm.expectRevert(reason);
        src.departures.quoteReserveShuttle(terms, 0);
    }
}
