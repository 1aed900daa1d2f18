// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The Stargate V2 contract that sends and receives packets for all of a chain's pools.
/// An asset has one id on every chain, and a packet names its pool by that id.
interface ITokenMessaging {
    function assetIds(address pool) external view returns (uint16);
}
