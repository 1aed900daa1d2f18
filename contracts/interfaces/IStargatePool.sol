// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {
    MessagingFee,
    MessagingReceipt
} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/ILayerZeroEndpointV2.sol";

/// @notice The part of a Stargate V2 pool that StargateOperator uses.
interface IStargatePool {
    struct SendParam {
        uint32 dstEid;
        bytes32 to;
        uint256 amountLD;
        uint256 minAmountLD;
        bytes extraOptions;
        bytes composeMsg;
        /// Empty for a transfer that leaves at once.
        bytes oftCmd;
    }

    /// @dev The pool returns more than this; only the first value is read.
    function sendToken(SendParam calldata param, MessagingFee calldata fee, address refundAddress)
        external
        payable
        returns (MessagingReceipt memory);

    function quoteSend(SendParam calldata param, bool payInLzToken) external view returns (MessagingFee memory);

    function token() external view returns (address);

    function sharedDecimals() external view returns (uint8);
}
