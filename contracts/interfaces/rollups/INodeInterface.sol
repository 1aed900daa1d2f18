// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of Arbitrum's NodeInterface that the relayer reads. It exists only in `eth_call`.
interface INodeInterface {
    function gasEstimateL1Component(address to, bool contractCreation, bytes calldata data)
        external
        payable
        returns (uint64 gasEstimateForL1, uint256 baseFee, uint256 l1BaseFeeEstimate);
}
