// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {GasStation} from "../../../contracts/shuttle/GasStation.sol";
import {Shuttle} from "../../../contracts/shuttle/Shuttle.sol";
import {Reservation} from "../../../contracts/shuttle/Types.sol";
import {Journey} from "../support/Journey.sol";
import {vm} from "../support/Vm.sol";

contract GasStationTest is Journey {
    function setUp() public {
        _build(_token(6), _token(6), true);
        _waitAtDestination(5000e6);
    }

    function test_aShuttlesYieldJoinsItsDeposit() public {
        _land(_terms());
        _earn(10e6);
        uint256 yield = dst.gasStation.harvestable(address(dst.token));
        vm.assertApproxEqAbs(yield, 10e6, 2);

        shuttle.deposit("");
        vm.assertEq(dst.token.balanceOf(address(dst.vault)), 1000e6 + yield);
        vm.assertGe(dst.buffer.totalAssets(), 5000e6, "principal");
    }

    function test_sharesByAmountAndOnlyWhileAShuttleWaits() public {
        _land(_terms());
        Shuttle first = shuttle;
        _earn(10e6);

        src.pool.setFeeBps(7500);
        Reservation memory terms = _terms();
        terms.slippageTolerance = 7500;
        _land(terms);
        _earn(50e6);
        first.deposit("");
        vm.assertApproxEqAbs(dst.vault.balanceOf(address(first)), 1000e6 + 10e6 + 40e6, 3);

        _earn(7e6);
        dst.gasStation.harvest(address(dst.token));
        vm.assertApproxEqAbs(dst.gasStation.yieldOf(address(shuttle)), 10e6 + 7e6, 3);
        vm.assertEq(dst.gasStation.yieldOf(address(first)), 0);
    }

    function test_leavesYieldInTheBufferWhileNoShuttleWaits() public {
        _earn(10e6);
        dst.gasStation.harvest(address(dst.token));
        vm.assertEq(dst.gasStation.harvestable(address(dst.token)), 0);
        vm.assertEq(dst.token.balanceOf(address(dst.gasStation)), 0);

        _deposit();
        vm.assertApproxEqAbs(dst.vault.balanceOf(address(shuttle)), 1010e6, 2);
    }

    function test_neverHoldsAShuttlesOwnTokens() public {
        _land(_terms());
        vm.assertEq(dst.token.balanceOf(address(shuttle)), 1000e6);
        vm.assertEq(dst.token.allowance(address(shuttle), address(dst.gasStation)), 0);
    }

    function test_servesAnAssetWithoutABuffer() public {
        vm.mockCall(
            address(dst.departures), abi.encodeCall(dst.departures.bufferOf, (address(dst.token))), abi.encode(0)
        );
        _land(_terms());
        dst.token.mint(address(dst.gasStation), 3e6);
        vm.assertEq(dst.gasStation.harvestable(address(dst.token)), 3e6);

        shuttle.deposit("");
        vm.assertEq(dst.vault.balanceOf(address(shuttle)), 1003e6);
    }

    function test_admitsOnlyShuttlesAndEachOnce() public {
        _land(_terms());
        _expectError(GasStation.NotAShuttle.selector, address(this));
        dst.gasStation.enter(address(dst.token), 1e30);
        _expectError(GasStation.NotEntered.selector, address(this));
        dst.gasStation.leave();

        shuttle.deposit("");
        vm.startPrank(address(shuttle));
        _expectError(GasStation.AlreadyEntered.selector, address(shuttle));
        dst.gasStation.enter(address(dst.token), 1e30);
        _expectError(GasStation.NotEntered.selector, address(shuttle));
        dst.gasStation.leave();
    }

    function _earn(uint256 amount) private {
        dst.token.mint(address(dst.bufferVault), amount);
    }
}
