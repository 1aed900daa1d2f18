// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of LayerZero's receive library that the keeper needs when the executor never comes.
interface IReceiveUln {
    /// @notice Not enough verifiers have attested to the packet yet.
    error LZ_ULN_Verifying();

    /// @notice Hands an attested packet to the endpoint. Anyone may call it.
    function commitVerification(bytes calldata packetHeader, bytes32 payloadHash) external;
}
