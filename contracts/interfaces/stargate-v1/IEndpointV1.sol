// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of LayerZero's V1 endpoint that StargateV1Operator and the keeper use.
/// @dev A path is the sender's address, then the receiver's. Its packets run in the order of their nonces.
interface IEndpointV1 {
    /// @notice A packet failed. No later one on its path is taken until `retryPayload` succeeds.
    event PayloadStored(uint16 srcChainId, bytes path, address receiver, uint64 nonce, bytes payload, bytes reason);
    event PayloadCleared(uint16 srcChainId, bytes path, uint64 nonce, address receiver);

    /// @notice Runs the stored packet with the caller's gas, and reverts if that fails. Anyone may call it.
    function retryPayload(uint16 srcChainId, bytes calldata path, bytes calldata payload) external;

    /// @notice All zero unless the path is blocked. The packet that blocks it has the nonce `getInboundNonce`.
    function storedPayload(uint16 srcChainId, bytes calldata path)
        external
        view
        returns (uint64 payloadLength, address receiver, bytes32 payloadHash);

    /// @notice The last packet that was run or stored.
    function getInboundNonce(uint16 srcChainId, bytes calldata path) external view returns (uint64);

    /// @notice The last packet that was sent.
    function getOutboundNonce(uint16 dstChainId, address sender) external view returns (uint64);
}
