// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of Aave V3's rewards controller that AaveV3Strategy uses.
interface IAaveV3Rewards {
    function claimAllRewardsToSelf(address[] calldata assets)
        external
        returns (address[] memory rewards, uint256[] memory amounts);

    function getRewardsByAsset(address asset) external view returns (address[] memory);
}
