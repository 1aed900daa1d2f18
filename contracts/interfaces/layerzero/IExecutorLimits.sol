// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice How LayerZero's executor refuses a native drop, named here so that the relayer can decode it.
interface IExecutorLimits {
    error Executor_NativeAmountExceedsCap(uint256 amount, uint256 cap);
}
