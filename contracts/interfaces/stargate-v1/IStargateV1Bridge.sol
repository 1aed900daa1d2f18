// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The Stargate V1 contract that sends and receives packets for all of a chain's pools.
interface IStargateV1Bridge {
    function layerZeroEndpoint() external view returns (address);

    /// @return path The other chain's Bridge, then this one: 40 bytes. It can be set only once.
    function bridgeLookup(uint16 chainId) external view returns (bytes memory path);
}
