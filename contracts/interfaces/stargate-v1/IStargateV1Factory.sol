// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Stargate V1's list of pools.
interface IStargateV1Factory {
    /// @return Zero if there is no such pool.
    function getPool(uint256 poolId) external view returns (address);
}
