// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Traffic} from "../support/Traffic.sol";
import {deploy} from "../support/Vm.sol";

/// @notice Random traffic over two sites. The seed is in hardhat.config.ts; a failure prints its calls.
abstract contract Invariants {
    Traffic private _traffic;

    function invariant_everyContractHoldsWhatItOwesAndPaysItOnce() public view {
        _traffic.assertSourceHoldsWhatItOwes();
        _traffic.assertDestinationHoldsWhatItOwes();
        _traffic.assertNothingWasPaidTwice();
    }

    function afterInvariant() public {
        _traffic.rehearseTheWayOut();
    }

    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(_traffic);
    }

    function _start(string memory token, uint8 srcDecimals, uint8 dstDecimals) internal {
        bytes memory tokens = abi.encode(
            deploy(token, abi.encode(srcDecimals)), deploy(token, abi.encode(dstDecimals))
        );
        _traffic = Traffic(deploy("Traffic", tokens));
    }
}

contract SixToEighteenDecimalsTest is Invariants {
    function setUp() public {
        _start("TestToken", 6, 18);
    }
}

contract EighteenToSixDecimalsTest is Invariants {
    function setUp() public {
        _start("TestToken", 18, 6);
    }
}

contract TokenThatReturnsNothingTest is Invariants {
    function setUp() public {
        _start("NoReturnToken", 6, 6);
    }
}
