// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @notice Writes LayerZero's type 3 options: what its executor is paid to do on the other chain.
library ExecutorOrders {
    uint16 private constant FORMAT = 3;
    uint8 private constant EXECUTOR = 1;
    uint8 private constant RECEIVE = 1;
    uint8 private constant NATIVE_DROP = 2;
    uint8 private constant COMPOSE = 3;

    function receiveWith(uint256 gas) internal pure returns (bytes memory) {
        return abi.encodePacked(FORMAT, _order(RECEIVE, abi.encodePacked(SafeCast.toUint128(gas))));
    }

    function composeWith(uint256 gas) internal pure returns (bytes memory) {
        return abi.encodePacked(FORMAT, _order(COMPOSE, abi.encodePacked(uint16(0), SafeCast.toUint128(gas))));
    }

    function andDrop(bytes memory options, uint256 amount, address to) internal pure returns (bytes memory) {
        bytes memory drop = abi.encodePacked(SafeCast.toUint128(amount), uint256(uint160(to)));
        return bytes.concat(options, _order(NATIVE_DROP, drop));
    }

    function _order(uint8 kind, bytes memory body) private pure returns (bytes memory) {
        return abi.encodePacked(EXECUTOR, uint16(body.length + 1), kind, body);
    }
}
