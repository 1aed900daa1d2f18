// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of a Stargate V2 pool that the keeper needs when the pool could not pay a transfer out.
interface IStargateRecovery {
    event OFTReceived(bytes32 indexed guid, uint32 srcEid, address indexed toAddress, uint256 amountReceivedLD);
    event UnreceivedTokenCached(
        bytes32 guid,
        uint8 index,
        uint32 srcEid,
        address receiver,
        uint256 amountLD,
        bytes composeMsg
    );

    error Stargate_Paused();
    error Stargate_UnreceivedTokenNotFound();

    /// @notice Takes the arguments of `UnreceivedTokenCached`. Anyone may call it. It queues the compose.
    function retryReceiveToken(
        bytes32 guid,
        uint8 index,
        uint32 srcEid,
        address receiver,
        uint256 amountLD,
        bytes calldata composeMsg
    ) external;

    /// @return hash Zero unless the transfer waits for `retryReceiveToken`.
    function unreceivedTokens(bytes32 guid, uint8 index) external view returns (bytes32 hash);
}
