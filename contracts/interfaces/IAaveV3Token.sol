// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

// solhint-disable func-name-mixedcase

/// @notice The part of an Aave V3 aToken that AaveV3Strategy uses, besides ERC-20.
interface IAaveV3Token {
    function POOL() external view returns (address);

    function UNDERLYING_ASSET_ADDRESS() external view returns (address);

    function getIncentivesController() external view returns (address);
}
