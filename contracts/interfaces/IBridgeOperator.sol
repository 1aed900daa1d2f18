// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Carries shuttles over one bridge. Chain ids are LayerZero V2 endpoint ids, whatever the bridge uses.
/// @dev Both sending calls pull the tokens from the caller, and take exactly the estimated fee.
interface IBridgeOperator {
    struct Departure {
        uint16 dstChainId;
        uint256 id;
        address asset;
        /// The sum of all tickets.
        uint256 shares;
        uint256 amount;
        /// The least that may arrive, in this chain's decimals.
        uint256 amountOutMin;
        address dstStrategy;
        bytes dstDepositArgs;
        uint256 dstGas;
        uint16 dstReturnSlippageTolerance;
        address dstReturnOperator;
    }

    /// @notice A shuttle, or a returned one, came out of the bridge and was handed to ShuttleArrivals.
    event TransferReceived(bytes32 indexed messageId, uint16 indexed fromChainId, uint256 indexed id, bool isReturn);

    /// @notice Only for ShuttleDepartures.
    /// @return messageId The bridge's name for the transfer: on LayerZero V2, its guid.
    function sendShuttle(Departure calldata departure) external payable returns (bytes32 messageId);

    /// @notice Only for a Shuttle, whose tokens go back to the chain that it came from.
    function returnShuttle(address asset, uint256 amount, uint256 amountOutMin, uint256 dstExtraGas)
        external
        payable
        returns (bytes32 messageId);

    function estimateFeeSendShuttle(Departure calldata departure) external view returns (uint256);

    function estimateFeeReturnShuttle(uint16 srcChainId, address asset, uint256 dstExtraGas)
        external
        view
        returns (uint256);

    /// @notice The bridge carries only multiples of this. Reverts for an asset that it does not carry.
    function amountUnit(address asset) external view returns (uint256);

    /// @notice This operator's counterpart on a chain, or zero.
    function peerOf(uint16 chainId) external view returns (address);
}
