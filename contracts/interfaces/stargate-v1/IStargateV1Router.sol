// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of Stargate V1's Router that the keeper needs when a pool could not pay a transfer out.
interface IStargateV1Router {
    event Revert(uint8 retryType, uint16 srcChainId, bytes path, uint256 nonce);

    /// @notice Anyone may call it. If the pool still cannot pay, it succeeds all the same and emits `Revert` again.
    function retryRevert(uint16 srcChainId, bytes calldata path, uint256 nonce) external payable;

    /// @return Empty unless the transfer waits for `retryRevert`.
    function revertLookup(uint16 srcChainId, bytes calldata path, uint256 nonce) external view returns (bytes memory);
}
