// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Proxy} from "@openzeppelin/contracts/proxy/Proxy.sol";

/// @notice Holds a position: every call to it runs the strategy's code, as a Shuttle's delegate calls do.
contract StrategyHolder is Proxy {
    address private immutable _strategy;

    constructor(address strategy) {
        _strategy = strategy;
    }

    function _implementation() internal view override returns (address) {
        return _strategy;
    }
}

function amountsOf(uint256 amount) pure returns (uint256[] memory amounts) {
    amounts = new uint256[](1);
    amounts[0] = amount;
}
