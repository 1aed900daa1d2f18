// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of Stargate V1's Composer that StargateV1Operator and the keeper use.
interface IStargateV1Composer {
    struct Delivery {
        uint256 gas;
        uint256 nativeAmount;
        bytes nativeReceiver;
    }

    /// @notice The receiver has the tokens, and its `sgReceive` failed.
    event CachedSwapSaved(uint16 srcChainId, bytes path, uint256 nonce, bytes reason);
    /// @notice The token refused to go to the receiver. It stays in the Composer, and nothing records the transfer.
    event ComposedTokenTransferFailed(address token, address receiver, uint256 amount);

    function swap(
        uint16 dstChainId,
        uint256 srcPoolId,
        uint256 dstPoolId,
        address refundAddress,
        uint256 amount,
        uint256 amountOutMin,
        Delivery calldata delivery,
        bytes calldata receiver,
        bytes calldata payload
    ) external payable;

    /// @notice Calls the receiver again, and reverts if that fails. Anyone may call it.
    function clearCachedSwap(
        uint16 srcChainId,
        bytes calldata path,
        uint64 nonce,
        address receiver,
        bytes calldata sgReceiveCall
    ) external;

    function quoteLayerZeroFee(
        uint16 dstChainId,
        uint8 messageType,
        bytes calldata receiver,
        bytes calldata payload,
        Delivery calldata delivery
    ) external view returns (uint256 nativeFee, uint256 zroFee);

    /// @return hash Of the receiver and its call, packed. Zero unless the transfer waits for `clearCachedSwap`.
    function payloadHashes(uint16 srcChainId, bytes calldata path, uint256 nonce) external view returns (bytes32 hash);

    /// @notice Not zero for a pool that takes and pays the native token.
    function stargateEthVaults(uint256 poolId) external view returns (address);

    /// @notice Whether a `swap` is running.
    function isSending() external view returns (bool);

    function stargateBridge() external view returns (address);

    function stargateRouter() external view returns (address);

    function factory() external view returns (address);
}
