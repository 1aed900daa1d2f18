// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

// solhint-disable no-inline-assembly

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @notice A try/catch whose outcome the transaction's sender cannot choose by holding back gas.
library Attempt {
    uint256 private constant MAX_REASON_BYTES = 256;

    /// @notice Send the same call again with more gas.
    error NotEnoughGasToTry();

    /// @param maxGas The most that the call gets. With a third more than this at hand every failure counts,
    /// so a target that burns all its gas cannot hold up the caller for ever.
    function run(address target, bytes memory data, uint256 maxGas)
        internal
        returns (bool success, bytes memory reason)
    {
        uint256 gasBefore = gasleft();
        uint256 size;
        assembly ("memory-safe") {
            success := call(maxGas, target, 0, add(data, 0x20), mload(data), 0, 0)
            size := returndatasize()
        }
        if (success) return (true, "");

        // When a frame runs out of gas, each frame above it keeps only 1/64 of its own (EIP-150). So if a quarter
        // is left, no frame down to a depth of 18 ran out, and the failure was not for lack of gas.
        if (gasleft() < gasBefore / 4) revert NotEnoughGasToTry();

        reason = new bytes(Math.min(size, MAX_REASON_BYTES));
        assembly ("memory-safe") {
            returndatacopy(add(reason, 0x20), 0, mload(reason))
        }
    }
}
