// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of a Stargate V1 pool that StargateV1Operator and the keeper use.
interface IStargateV1Pool {
    /// @notice A transfer left. The other chain pays out `amount + reward`; all figures are in shared decimals.
    event Swap(
        uint16 dstChainId,
        uint256 dstPoolId,
        address from,
        uint256 amount,
        uint256 reward,
        uint256 equilibriumFee,
        uint256 protocolFee,
        uint256 liquidityFee
    );

    function token() external view returns (address);

    /// @notice One unit of the shared decimals, in the token's own.
    function convertRate() external view returns (uint256);
}
