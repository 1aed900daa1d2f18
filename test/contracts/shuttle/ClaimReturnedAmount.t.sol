// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ShuttleArrivals} from "../../../contracts/shuttle/ShuttleArrivals.sol";
import {ShuttleVoyage} from "../../../contracts/shuttle/ShuttleVoyage.sol";
import {MessageKind, ShuttleState} from "../../../contracts/shuttle/Types.sol";
import {Journey} from "../support/Journey.sol";
import {TestToken} from "../support/Tokens.sol";
import {vm} from "../support/Vm.sol";

contract ClaimReturnedAmountTest is Journey {
    function setUp() public {
        _build();
        src.pool.setFeeBps(10);
        dst.pool.setFeeBps(10);
        _landStranded();
        _wait(1 hours);
        shuttle.arriveOrReturn{value: RETURN_FEE}(0);
    }

    function test_paysEachTheirPartAfterTwoSlippages() public {
        vm.expectEmit(address(src.arrivals));
        emit ShuttleArrivals.OnShuttleReturned(dst.eid, id, address(src.operator), address(src.token), 998_001_000);
        src.endpoint.deliver();

        vm.expectEmit(address(src.arrivals));
        emit ShuttleArrivals.ReturnedAmountClaimed(id, alice, address(src.token), 99_800_100);
        _claim(alice);
        _claim(bob);
        _claim(carol);

        vm.assertEq(src.token.balanceOf(bob), 199_600_200);
        vm.assertEq(src.token.balanceOf(carol), 698_600_700);
        vm.assertEq(src.token.balanceOf(address(src.arrivals)), 0);
    }

    function test_refusesBeforeTheShuttleIsBack() public {
        vm.assertEq(src.arrivals.claimableOf(id, address(src.token), alice), 0);
        _expectError(ShuttleArrivals.NotReturned.selector, id);
        _claim(alice);
    }

    function test_refusesASecondClaimAndAStranger() public {
        src.endpoint.deliver();
        _claim(alice);

        _expectError(ShuttleArrivals.NothingToClaim.selector, id, uint160(alice));
        _claim(alice);
        _expectError(ShuttleArrivals.NothingToClaim.selector, id, uint160(dave));
        _claim(dave);
    }

    function test_aTicketOfAReturnedShuttleIsGoodOnlyForTheClaim() public {
        bytes memory reason = abi.encodeWithSelector(ShuttleVoyage.WrongState.selector, ShuttleState.Returned);
        _requestMint(alice, alice);
        _deliverExpecting(alice, MessageKind.Mint, reason);
        _requestWithdrawal(alice);
        _deliverExpecting(alice, MessageKind.Withdraw, reason);

        src.endpoint.deliver();
        _claim(alice);
        vm.assertEq(src.token.balanceOf(alice), 99_800_100);
    }

    function test_aFalseReturnDoesNotShutOutTheTrueOne() public {
        _returnByRogue(src.token, 10);
        _claim(alice);

        src.endpoint.deliver();
        _claim(alice);
        vm.assertEq(src.token.balanceOf(alice), 99_800_101);
    }

    function test_aReturnInAnotherTokenIsClaimedInThatToken() public {
        TestToken other = TestToken(_token(6));
        _returnByRogue(other, 500e6);
        _expectError(ShuttleArrivals.NotReturned.selector, id);
        _claim(bob);

        vm.prank(bob);
        src.arrivals.claimReturnedToken(id, address(other));
        vm.assertEq(other.balanceOf(bob), 100e6);
    }

    function test_takesAReturnOnlyFromAnOperatorAndFromWhereTheShuttleWent() public {
        _expectError(ShuttleArrivals.OperatorNotRegistered.selector, address(this));
        src.arrivals.onShuttleReturned(dst.eid, id, address(src.token), 0);

        vm.startPrank(address(src.operator));
        _expectError(ShuttleArrivals.NotSentThere.selector, id, 30110);
        src.arrivals.onShuttleReturned(30110, id, address(src.token), 0);

        _reserve(_terms());
        _expectError(ShuttleArrivals.NotSentThere.selector, id, dst.eid);
        src.arrivals.onShuttleReturned(dst.eid, id, address(src.token), 0);
    }

    function _returnByRogue(TestToken token, uint256 amount) private {
        address rogue = address(builder.newOperator(src));
        token.mint(rogue, amount);
        vm.startPrank(rogue);
        token.approve(address(src.arrivals), amount);
        src.arrivals.onShuttleReturned(dst.eid, id, address(token), amount);
        vm.stopPrank();
    }

    function _claim(address passenger) private {
        vm.prank(passenger);
        src.arrivals.claimReturnedAmount(id);
    }
}
