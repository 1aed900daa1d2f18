// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of the OP Stack's fee predeploy that the relayer reads.
interface IGasPriceOracle {
    function getL1FeeUpperBound(uint256 unsignedTxSize) external view returns (uint256);

    function getOperatorFee(uint256 gasUsed) external view returns (uint256);
}
